import { type AnyElysia, Elysia } from "elysia";
import type { Engine } from "../../engine/engine.ts";
import { explainRequestSchema } from "../../engine/explain.ts";
import { querySchema } from "../../engine/queries/queries.ts";
import { about, metadataOf, metadataPage } from "./conventions.ts";
import { readSaveAndDelete } from "./definition-routes.ts";

export function ruleRoutes({
  catalog,
  queries,
  statistics,
}: Pick<Engine, "catalog" | "queries" | "statistics">): AnyElysia {
  return new Elysia({ prefix: "/rules", tags: ["Rules"] })
    .get("/", () => metadataOf(catalog.list("rule")), about("List every rule's metadata"))
    .post("/query", async ({ body }) => metadataPage(await queries.searchListed("rule", body)), {
      body: querySchema,
      ...about("Search rules, for their metadata"),
    })
    .post("/query/detailed", ({ body }) => queries.searchListed("rule", body), {
      body: querySchema,
      ...about("Search rules"),
    })
    .get("/resetQueries", () => undefined, about("Do nothing: rules are compiled when they are saved"))
    .get("/statistics", async () => Object.fromEntries(await statistics.all()), about("Read all rules' statistics"))
    .delete("/statistics", () => statistics.reset(), about("Clear all rules' statistics"))
    .get(
      "/:id/statistics",
      async ({ params }) => (await statistics.all()).get(params.id),
      about("Read a rule's statistics"),
    )
    .use(readSaveAndDelete(catalog, "rule", "rule"));
}

export function explainRoutes({ explainer }: Pick<Engine, "explainer">): AnyElysia {
  return new Elysia({ tags: ["Rules"] }).post("/explain", ({ body }) => explainer.explain(body), {
    body: explainRequestSchema,
    ...about("Show why a condition, a rule or a segment holds or fails for a visitor"),
  });
}
