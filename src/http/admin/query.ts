import { Elysia } from "elysia";
import * as z from "zod";
import type { Engine } from "../../engine/engine.ts";
import type { AggregateQuery } from "../../engine/reports/aggregate.ts";
import { aggregateQuerySchema } from "../../engine/reports/aggregate.ts";
import { conditionSchema } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import { EDITORS, reads, switchedOn, VIEWERS } from "./conventions.ts";
import { ViewerLimits } from "./viewer-limits.ts";

export function queryRoutes({ queries, summaries }: Pick<Engine, "queries" | "summaries">) {
  function aggregate(
    request: Request,
    { type, property }: Record<"type" | "property", string>,
    asked: AggregateQuery,
    withAll: boolean,
  ): Promise<Record<string, number>> {
    const limits = new ViewerLimits(request, queries);
    const subject = limits.collection(type);
    limits.condition(subject, asked.condition);
    for (const path of [property, asked.aggregate?.property]) limits.split(subject, path);
    return summaries.aggregate(type, property, asked, withAll);
  }

  return new Elysia({ prefix: "/query", tags: ["Queries"] })
    .post(
      "/:type/count",
      async ({ params, query, body, request }) => {
        const limits = new ViewerLimits(request, queries);
        const subject = limits.collection(params.type);
        const items = queries.collection(params.type);
        try {
          limits.condition(subject, body, "");
          return await items.count(queries.where(items, body, ""));
        } catch (error) {
          if (error instanceof InvalidInput && !query.validate) return 0;
          throw error;
        }
      },
      {
        body: conditionSchema.nullish(),
        query: z.object({ validate: switchedOn(true).describe("With false, a faulty condition counts 0") }),
        ...reads("Count the items that match a condition", VIEWERS),
      },
    )
    .get(
      "/:type/:property",
      ({ params, request }) => aggregate(request, params, {}, false),
      reads("Count all items by each value of a property", VIEWERS),
    )
    .post(
      "/:type/:property",
      ({ params, query, body, request }) => aggregate(request, params, body ?? {}, !query.optimizedQuery),
      {
        body: aggregateQuerySchema.nullish(),
        query: z.object({ optimizedQuery: switchedOn(false).describe("Leave out _all") }),
        ...reads("Count matching items by value, by range or by date", VIEWERS),
      },
    )
    .post(
      "/:type/:property/*",
      ({ params, body, request }) => {
        new ViewerLimits(request, queries).collection(params.type);
        return summaries.metrics(params.type, params.property, params["*"].split("/"), body);
      },
      { body: conditionSchema.nullish(), ...reads("Work out any of sum/avg/min/max over the matching items", EDITORS) },
    );
}
