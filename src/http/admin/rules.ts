import { Elysia } from "elysia";
import type { RuleCounts } from "../../engine/contexts/rule-statistics.ts";
import type { Engine } from "../../engine/engine.ts";
import { explainRequestSchema } from "../../engine/reports/explain.ts";
import { querySchema } from "../../engine/reports/queries.ts";
import { grants } from "../../model/access.ts";
import { changes, EDITORS, metadataOf, metadataPage, reads, VIEWERS } from "./conventions.ts";
import { readSaveAndDelete } from "./definition-routes.ts";
import { callerOf } from "./framework.ts";

export function ruleRoutes({ catalog, queries, statistics }: Pick<Engine, "catalog" | "queries" | "statistics">) {
  /** A failure's reason can quote a visitor's value, so viewers do not get it. */
  async function countsFor(request: Request): Promise<Map<string, RuleCounts>> {
    const all = await statistics.all();
    if (grants(callerOf(request).access, "editor")) return all;
    return new Map(Array.from(all, ([id, counts]) => [id, { ...counts, lastFailure: undefined }]));
  }

  return new Elysia({ prefix: "/rules", tags: ["Rules"] })
    .get("/", () => metadataOf(catalog.list("rule")), reads("List every rule's metadata", VIEWERS))
    .post("/query", async ({ body }) => metadataPage(await queries.searchListed("rule", body)), {
      body: querySchema,
      ...reads("Search rules, for their metadata", VIEWERS),
    })
    .post("/query/detailed", ({ body }) => queries.searchListed("rule", body), {
      body: querySchema,
      ...reads("Search rules", VIEWERS),
    })
    .get("/resetQueries", () => undefined, changes("Do nothing: rules are compiled when they are saved"))
    .get(
      "/statistics",
      async ({ request }) => Object.fromEntries(await countsFor(request)),
      reads("Read all rules' statistics", VIEWERS),
    )
    .delete("/statistics", () => statistics.reset(), changes("Clear all rules' statistics"))
    .get(
      "/:id/statistics",
      async ({ params, request }) => (await countsFor(request)).get(params.id),
      reads("Read a rule's statistics", VIEWERS),
    )
    .use(readSaveAndDelete(catalog, "rule", "rule"));
}

export function explainRoutes({ explainer }: Pick<Engine, "explainer">) {
  return new Elysia({ tags: ["Rules"] }).post("/explain", ({ body }) => explainer.explain(body), {
    body: explainRequestSchema,
    ...reads("Show why a condition, a rule or a segment holds or fails for a visitor", EDITORS),
  });
}
