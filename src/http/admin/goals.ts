import { type AnyElysia, Elysia } from "elysia";
import { definitionSchemas } from "../../engine/catalog/kinds.ts";
import type { Engine } from "../../engine/engine.ts";
import { aggregateQuerySchema } from "../../engine/queries/aggregate.ts";
import { type Query, querySchema } from "../../engine/queries/queries.ts";
import { about, metadataOf } from "./conventions.ts";
import { readSaveAndDelete } from "./definition-routes.ts";

type Needs = Pick<Engine, "catalog" | "queries" | "reports">;

/** A bare list has no total to show that it was cut, so it is cut only on request. */
const uncut = (query: Query): Query => ({ ...query, limit: Math.max(query.limit ?? -1, -1) });

export function goalRoutes({ catalog, queries, reports }: Needs): AnyElysia {
  return new Elysia({ prefix: "/goals", tags: ["Goals"] })
    .get("/", () => metadataOf(catalog.list("goal")), about("List every goal's metadata"))
    .post("/query", async ({ body }) => metadataOf((await queries.searchListed("goal", uncut(body))).list), {
      body: querySchema,
      ...about("Search goals, for their metadata"),
    })
    .get("/:id/report", ({ params }) => reports.goal(params.id, {}), about("Count a goal's starts and targets"))
    .post("/:id/report", ({ params, body }) => reports.goal(params.id, body ?? {}), {
      body: aggregateQuerySchema.nullish(),
      ...about("Count a goal's starts and targets, split by a property of the session"),
    })
    .use(readSaveAndDelete(catalog, "goal", "goal"));
}

export function campaignRoutes({ catalog, queries, reports }: Needs): AnyElysia {
  return new Elysia({ prefix: "/campaigns", tags: ["Campaigns"] })
    .get("/", () => metadataOf(catalog.list("campaign")), about("List every campaign's metadata"))
    .post("/query", async ({ body }) => metadataOf((await queries.searchListed("campaign", uncut(body))).list), {
      body: querySchema,
      ...about("Search campaigns, for their metadata"),
    })
    .post(
      "/query/detailed",
      async ({ body }) => {
        const page = await queries.searchListed("campaign", body);
        return { ...page, list: await Array.fromAsync(page.list, (campaign) => reports.campaign(campaign)) };
      },
      { body: querySchema, ...about("Search campaigns, for their results") },
    )
    .get(
      "/:id/detailed",
      ({ params }) => {
        const campaign = catalog.get("campaign", params.id);
        return campaign && reports.campaign(campaign);
      },
      about("Read a campaign's results"),
    )
    .post("/event", async ({ body }) => void (await catalog.save("campaignevent", body)), {
      body: definitionSchemas.campaignevent,
      ...about("Save a dated event of a campaign"),
    })
    .delete(
      "/event/:id",
      ({ params }) => catalog.remove("campaignevent", params.id),
      about("Delete a campaign's event"),
    )
    .post("/events/query", ({ body }) => queries.searchListed("campaignevent", body), {
      body: querySchema,
      ...about("Search campaigns' events"),
    })
    .use(readSaveAndDelete(catalog, "campaign", "campaign"));
}
