import { Elysia } from "elysia";
import type { Engine } from "../../engine/engine.ts";
import { aggregateQuerySchema } from "../../engine/reports/aggregate.ts";
import { type Query, querySchema } from "../../engine/reports/queries.ts";
import { definitionSchemas } from "../../model/definition-kinds.ts";
import { changes, metadataOf, reads } from "./conventions.ts";
import { readSaveAndDelete } from "./definition-routes.ts";

type Deps = Pick<Engine, "catalog" | "queries" | "reports">;

/** A bare list has no total to show that it was cut, so it is cut only on request. */
const uncut = (query: Query): Query => ({ ...query, limit: Math.max(query.limit ?? -1, -1) });

export function goalRoutes({ catalog, queries, reports }: Deps) {
  return new Elysia({ prefix: "/goals", tags: ["Goals"] })
    .get("/", () => metadataOf(catalog.list("goal")), reads("List every goal's metadata"))
    .post("/query", async ({ body }) => metadataOf((await queries.searchListed("goal", uncut(body))).list), {
      body: querySchema,
      ...reads("Search goals, for their metadata"),
    })
    .get("/:id/report", ({ params }) => reports.goal(params.id, {}), reads("Count a goal's starts and targets"))
    .post("/:id/report", ({ params, body }) => reports.goal(params.id, body ?? {}), {
      body: aggregateQuerySchema.nullish(),
      ...reads("Count a goal's starts and targets, split by a property of the session"),
    })
    .use(readSaveAndDelete(catalog, "goal", "goal"));
}

export function campaignRoutes({ catalog, queries, reports }: Deps) {
  return new Elysia({ prefix: "/campaigns", tags: ["Campaigns"] })
    .get("/", () => metadataOf(catalog.list("campaign")), reads("List every campaign's metadata"))
    .post("/query", async ({ body }) => metadataOf((await queries.searchListed("campaign", uncut(body))).list), {
      body: querySchema,
      ...reads("Search campaigns, for their metadata"),
    })
    .post(
      "/query/detailed",
      async ({ body }) => {
        const page = await queries.searchListed("campaign", body);
        return { ...page, list: await Array.fromAsync(page.list, (campaign) => reports.campaign(campaign)) };
      },
      { body: querySchema, ...reads("Search campaigns, for their results") },
    )
    .get(
      "/:id/detailed",
      ({ params }) => {
        const campaign = catalog.get("campaign", params.id);
        return campaign && reports.campaign(campaign);
      },
      reads("Read a campaign's results"),
    )
    .post("/event", async ({ body }) => void (await catalog.save("campaignevent", body)), {
      body: definitionSchemas.campaignevent,
      ...changes("Save a dated event of a campaign"),
    })
    .delete(
      "/event/:id",
      ({ params }) => catalog.remove("campaignevent", params.id),
      changes("Delete a campaign's event"),
    )
    .post("/events/query", ({ body }) => queries.searchListed("campaignevent", body), {
      body: querySchema,
      ...reads("Search campaigns' events"),
    })
    .use(readSaveAndDelete(catalog, "campaign", "campaign"));
}
