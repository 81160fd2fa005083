import { Elysia } from "elysia";
import { z } from "zod";
import type { Engine } from "../../engine/engine.ts";
import { backtestSchema } from "../../engine/reports/backtest.ts";
import { eventProperties } from "../../engine/reports/event-properties.ts";
import { Funnels, funnelSchema, trendSchema } from "../../engine/reports/funnels.ts";
import type { Clock } from "../../model/time.ts";
import type { Searches } from "../../store/store.ts";
import { reads } from "./conventions.ts";

export function reportRoutes(
  engine: Pick<Engine, "queries" | "segmentHistory" | "backtest">,
  searches: Searches,
  clock: Clock,
) {
  const funnels = new Funnels(searches, engine.queries, clock);
  return new Elysia({ tags: ["Reports"] })
    .post("/reports/funnel", ({ body }) => funnels.funnel(body), {
      body: funnelSchema,
      ...reads("Count the people who did each step after the one before"),
    })
    .post("/reports/trend", ({ body }) => funnels.trend(body), {
      body: trendSchema,
      ...reads("Count events and people, period by period"),
    })
    .get("/reports/eventProperties", ({ query }) => eventProperties(searches, query.eventType, clock()), {
      query: z.object({ eventType: z.string().optional() }),
      ...reads("List the paths in recent events, with their types and common values"),
    })
    .post("/reports/backtest", ({ body }) => engine.backtest(body), {
      body: backtestSchema,
      ...reads("Count the stored events that an unsaved rule would have matched"),
    })
    .get(
      "/segments/:id/history",
      ({ params }) => engine.segmentHistory.of(params.id),
      reads("Read a segment's size, day by day"),
    );
}
