import { type AnyElysia, Elysia } from "elysia";
import * as z from "zod";
import type { Engine } from "../../engine/engine.ts";
import { RUNNING_KINDS, takeInventory } from "../../engine/inventory.ts";
import { Overview } from "../../engine/queries/overview.ts";
import { about } from "./conventions.ts";

const period = z.object({ since: z.iso.datetime({ offset: true }).describe("The start of the period") });

export function overviewRoutes(
  engine: Pick<Engine, "catalog" | "queries" | "reclassification" | "explainer">,
): AnyElysia {
  const overview = new Overview(engine.queries, engine.catalog);
  return new Elysia({ tags: ["Overview"] })
    .get("/overview/traffic", ({ query }) => overview.traffic(query.since), {
      query: period,
      ...about("Count visits and events by the hour"),
    })
    .get("/overview/eventTypes", ({ query }) => overview.eventTypes(query.since), {
      query: period,
      ...about("Count events by type, the commonest first"),
    })
    .get("/overview/countries", ({ query }) => overview.countries(query.since), {
      query: period,
      ...about("Count visits by country code, the commonest first"),
    })
    .get("/overview/segments", () => overview.segments(), about("Count each segment's members, the largest first"))
    .get("/inventory/:kind", ({ params }) => takeInventory(engine, params.kind), {
      params: z.object({ kind: z.enum(RUNNING_KINDS) }),
      ...about("List the definitions of one kind whole, each with its problem and its refused scripts"),
    });
}
