import { Elysia } from "elysia";
import type { Engine } from "../../engine/engine.ts";
import type { AggregateQuery } from "../../engine/reports/aggregate.ts";
import { aggregateQuerySchema } from "../../engine/reports/aggregate.ts";
import type { GoalReport } from "../../engine/reports/goal-reports.ts";
import { type Query, querySchema } from "../../engine/reports/queries.ts";
import { definitionSchemas } from "../../model/definition-kinds.ts";
import { changes, EDITORS, metadataOf, reads, VIEWERS } from "./conventions.ts";
import { readSaveAndDelete } from "./definition-routes.ts";
import { ViewerLimits } from "./viewer-limits.ts";

type Deps = Pick<Engine, "catalog" | "queries" | "reports">;

/** A bare list has no total to show that it was cut, so it is cut only on request. */
const uncut = (query: Query): Query => ({ ...query, limit: Math.max(query.limit ?? -1, -1) });

export function goalRoutes({ catalog, queries, reports }: Deps) {
  function splitReport(request: Request, id: string, asked: AggregateQuery): Promise<GoalReport> {
    const limits = new ViewerLimits(request, queries);
    limits.condition("session", asked.condition);
    limits.split("session", asked.aggregate?.property);
    return reports.goal(id, asked);
  }

  return new Elysia({ prefix: "/goals", tags: ["Goals"] })
    .get("/", () => metadataOf(catalog.list("goal")), reads("List every goal's metadata", VIEWERS))
    .post("/query", async ({ body }) => metadataOf((await queries.searchListed("goal", uncut(body))).list), {
      body: querySchema,
      ...reads("Search goals, for their metadata", VIEWERS),
    })
    .get(
      "/:id/report",
      ({ params }) => reports.goal(params.id, {}),
      reads("Count a goal's starts and targets", VIEWERS),
    )
    .post("/:id/report", ({ params, body, request }) => splitReport(request, params.id, body ?? {}), {
      body: aggregateQuerySchema.nullish(),
      ...reads("Count a goal's starts and targets, split by a property of the session", VIEWERS),
    })
    .use(readSaveAndDelete(catalog, "goal", "goal"));
}

export function campaignRoutes({ catalog, queries, reports }: Deps) {
  return new Elysia({ prefix: "/campaigns", tags: ["Campaigns"] })
    .get("/", () => metadataOf(catalog.list("campaign")), reads("List every campaign's metadata", VIEWERS))
    .post("/query", async ({ body }) => metadataOf((await queries.searchListed("campaign", uncut(body))).list), {
      body: querySchema,
      ...reads("Search campaigns, for their metadata", VIEWERS),
    })
    .post(
      "/query/detailed",
      async ({ body }) => {
        const page = await queries.searchListed("campaign", body);
        return { ...page, list: await Array.fromAsync(page.list, (campaign) => reports.campaign(campaign)) };
      },
      { body: querySchema, ...reads("Search campaigns, for their results", VIEWERS) },
    )
    .get(
      "/:id/detailed",
      ({ params }) => {
        const campaign = catalog.get("campaign", params.id);
        return campaign && reports.campaign(campaign);
      },
      reads("Read a campaign's results", VIEWERS),
    )
    .post("/event", async ({ body }) => void (await catalog.save("campaignevent", body)), {
      body: definitionSchemas.campaignevent,
      ...changes("Save a dated event of a campaign", EDITORS),
    })
    .delete(
      "/event/:id",
      ({ params }) => catalog.remove("campaignevent", params.id),
      changes("Delete a campaign's event", EDITORS),
    )
    .post("/events/query", ({ body }) => queries.searchListed("campaignevent", body), {
      body: querySchema,
      ...reads("Search campaigns' events", VIEWERS),
    })
    .use(readSaveAndDelete(catalog, "campaign", "campaign"));
}
