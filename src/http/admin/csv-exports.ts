import { Elysia } from "elysia";
import * as z from "zod";
import { exportConfigurationSchema } from "../../csv/configurations.ts";
import { exportSearch, type SearchExportOptions, searchExportSchema } from "../../csv/export/search-export.ts";
import type { LazyCsv } from "../../csv/lazy-csv.ts";
import type { Engine } from "../../engine/engine.ts";
import { type Query, querySchema } from "../../engine/reports/queries.ts";
import { parse } from "../../model/schema.ts";
import { type Clock, isoSecond } from "../../model/time.ts";
import { type BodyLimits, parseLimitedJson } from "../request/body.ts";
import { changes, reads } from "./conventions.ts";

const tags = ["Import and export"];

export function exportRoutes({ csv }: LazyCsv, clock: Clock) {
  return new Elysia({ prefix: "/exportConfiguration", tags })
    .get("/", async () => (await csv()).exports.list(), reads("List the export configurations"))
    .post(
      "/",
      async ({ body }) => {
        await (await csv()).saveExport(body);
        return body;
      },
      { body: exportConfigurationSchema, ...changes("Save an export configuration, replacing the stored one") },
    )
    .post("/oneshot", async ({ body }) => download(await (await csv()).exportOnce(body), clock()), {
      body: exportConfigurationSchema,
      ...changes("Export a segment as CSV, and save the configuration"),
    })
    .get("/:id", async ({ params }) => (await csv()).exports.get(params.id), reads("Read an export configuration"))
    .delete(
      "/:id",
      async ({ params }) => (await csv()).removeExport(params.id),
      changes("Delete an export configuration"),
    );
}

export function searchExportRoutes(engine: Pick<Engine, "queries" | "catalog">, limits: BodyLimits, clock: Clock) {
  async function answer(query: Query, options: SearchExportOptions): Promise<Response> {
    const { count, text } = await exportSearch(engine, query, options);
    return download(text, clock(), { "x-total-count": String(count) });
  }
  return new Elysia({ prefix: "/profiles/export", tags })
    .post("/", ({ body, query }) => answer(body, query), {
      body: querySchema,
      query: searchExportSchema,
      ...reads("Export the profiles that a search finds as CSV", { audited: true }),
    })
    .get("/", ({ query }) => answer(parse(querySchema, parseLimitedJson(query.query, limits.depth), "query"), query), {
      query: searchExportSchema.extend({ query: z.string().describe("The search, as JSON") }),
      ...reads("Export the profiles that a search finds as CSV", { audited: true }),
    });
}

/** Waits for the first piece, so that a store which is down gives 503 and not an empty file. */
async function download(
  text: AsyncIterable<string>,
  now: number,
  more: Record<string, string> = {},
): Promise<Response> {
  const pieces = text[Symbol.asyncIterator]();
  const first = await pieces.next();
  const body = new ReadableStream<Uint8Array>({
    start: (controller): void => (first.done ? controller.close() : controller.enqueue(Buffer.from(first.value))),
    async pull(controller): Promise<void> {
      const { done, value } = await pieces.next();
      if (done) controller.close();
      else controller.enqueue(Buffer.from(value));
    },
    cancel: async (): Promise<void> => void (await pieces.return?.()),
  });
  const stamp = isoSecond(now).slice(0, 16).replace(/[T:]/g, "-");
  const headers = {
    "content-type": "text/csv;charset=utf-8",
    "content-disposition": `attachment; filename=Profiles_export_${stamp}.csv`,
    ...more,
  };
  return new Response(body, { headers });
}
