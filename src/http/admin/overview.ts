import { Elysia } from "elysia";
import * as z from "zod";
import { RUNNING_KINDS, takeInventory } from "../../engine/catalog/inventory.ts";
import type { Engine } from "../../engine/engine.ts";
import { Overview } from "../../engine/reports/overview.ts";
import { demandAccess } from "../request/route.ts";
import { reads, VIEWERS } from "./conventions.ts";
import { callerOf } from "./framework.ts";

const period = z.object({ since: z.iso.datetime({ offset: true }).describe("The start of the period") });

export function overviewRoutes(engine: Pick<Engine, "catalog" | "queries" | "segmentJob" | "explainer">) {
  const overview = new Overview(engine.queries, engine.catalog);
  return new Elysia({ tags: ["Overview"] })
    .get("/overview/traffic", ({ query }) => overview.traffic(query.since), {
      query: period,
      ...reads("Count visits and events by the hour", VIEWERS),
    })
    .get("/overview/eventTypes", ({ query }) => overview.eventTypes(query.since), {
      query: period,
      ...reads("Count events by type, the commonest first", VIEWERS),
    })
    .get("/overview/countries", ({ query }) => overview.countries(query.since), {
      query: period,
      ...reads("Count visits by country code, the commonest first", VIEWERS),
    })
    .get(
      "/overview/segments",
      () => overview.segments(),
      reads("Count each segment's members, the largest first", VIEWERS),
    )
    .get(
      "/inventory/:kind",
      ({ params, request }) => {
        if (params.kind === "webhook") demandAccess(callerOf(request), "admin");
        return takeInventory(engine, params.kind);
      },
      {
        params: z.object({ kind: z.enum(RUNNING_KINDS) }),
        ...reads("List the definitions of one kind whole, each with its problem and its refused scripts", VIEWERS),
      },
    );
}
