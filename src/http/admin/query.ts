import { Elysia } from "elysia";
import * as z from "zod";
import type { Engine } from "../../engine/engine.ts";
import { aggregateQuerySchema } from "../../engine/reports/aggregate.ts";
import { conditionSchema } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import { reads, switchedOn } from "./conventions.ts";

export function queryRoutes({ queries, summaries }: Pick<Engine, "queries" | "summaries">) {
  return new Elysia({ prefix: "/query", tags: ["Queries"] })
    .post(
      "/:type/count",
      async ({ params, query, body }) => {
        const items = queries.collection(params.type);
        try {
          return await items.count(queries.where(items, body, ""));
        } catch (error) {
          if (error instanceof InvalidInput && !query.validate) return 0;
          throw error;
        }
      },
      {
        body: conditionSchema.nullish(),
        query: z.object({ validate: switchedOn(true).describe("With false, a faulty condition counts 0") }),
        ...reads("Count the items that match a condition"),
      },
    )
    .get(
      "/:type/:property",
      ({ params }) => summaries.aggregate(params.type, params.property, {}, false),
      reads("Count all items by each value of a property"),
    )
    .post(
      "/:type/:property",
      ({ params, query, body }) => summaries.aggregate(params.type, params.property, body ?? {}, !query.optimizedQuery),
      {
        body: aggregateQuerySchema.nullish(),
        query: z.object({ optimizedQuery: switchedOn(false).describe("Leave out _all") }),
        ...reads("Count matching items by value, by range or by date"),
      },
    )
    .post(
      "/:type/:property/*",
      ({ params, body }) => summaries.metrics(params.type, params.property, params["*"].split("/"), body),
      { body: conditionSchema.nullish(), ...reads("Work out any of sum/avg/min/max over the matching items") },
    );
}
