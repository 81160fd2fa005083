import { Elysia } from "elysia";
import * as z from "zod";
import type { Engine } from "../../engine/engine.ts";
import { backtestSchema } from "../../engine/reports/backtest.ts";
import { eventProperties } from "../../engine/reports/event-properties.ts";
import { Funnels, funnelSchema, trendSchema } from "../../engine/reports/funnels.ts";
import { joinPath } from "../../model/schema.ts";
import type { Clock } from "../../model/time.ts";
import type { Searches } from "../../store/store.ts";
import { EDITORS, reads, VIEWERS } from "./conventions.ts";
import { ViewerLimits } from "./viewer-limits.ts";

export function reportRoutes(
  engine: Pick<Engine, "queries" | "segmentHistory" | "backtest">,
  searches: Searches,
  clock: Clock,
) {
  const funnels = new Funnels(searches, engine.queries, clock);
  function allowed<T extends z.output<typeof funnelSchema> | z.output<typeof trendSchema>>(
    request: Request,
    asked: T,
  ): T {
    const limits = new ViewerLimits(request, engine.queries);
    if ("steps" in asked) {
      for (const [index, step] of asked.steps.entries()) limits.condition("event", step, joinPath("steps", index));
    } else limits.condition("event", asked.condition);
    limits.condition("profile", asked.profiles, "profiles");
    limits.split("session", asked.splitBy);
    limits.amount(asked.value);
    return asked;
  }

  return new Elysia({ tags: ["Reports"] })
    .post("/reports/funnel", ({ body, request }) => funnels.funnel(allowed(request, body)), {
      body: funnelSchema,
      ...reads("Count the people who did each step after the one before", VIEWERS),
    })
    .post("/reports/trend", ({ body, request }) => funnels.trend(allowed(request, body)), {
      body: trendSchema,
      ...reads("Count events and people, period by period", VIEWERS),
    })
    .get("/reports/eventProperties", ({ query }) => eventProperties(searches, query.eventType, clock()), {
      query: z.object({ eventType: z.string().optional() }),
      ...reads("List the paths in recent events, with their types and common values", EDITORS),
    })
    .post("/reports/backtest", ({ body }) => engine.backtest(body), {
      body: backtestSchema,
      ...reads("Count the stored events that an unsaved rule would have matched", EDITORS),
    })
    .get(
      "/segments/:id/history",
      ({ params }) => engine.segmentHistory.of(params.id),
      reads("Read a segment's size, day by day", VIEWERS),
    );
}
