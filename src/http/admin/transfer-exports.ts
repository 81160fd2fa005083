import { type AnyElysia, Elysia } from "elysia";
import * as z from "zod";
import type { Engine } from "../../engine/engine.ts";
import { type Query, querySchema } from "../../engine/queries/queries.ts";
import { parse } from "../../model/schema.ts";
import { type Clock, isoSecond } from "../../model/time.ts";
import { exportConfigurationSchema } from "../../transfer/configurations.ts";
import { exportSearch, type SearchExportOptions, searchExportSchema } from "../../transfer/export/search-export.ts";
import type { Transfer } from "../../transfer/transfer.ts";
import { type BodyLimits, parseLimitedJson } from "../body.ts";
import { about } from "./conventions.ts";

const tags = ["Import and export"];

export function exportRoutes({ csv }: Transfer, clock: Clock): AnyElysia {
  return new Elysia({ prefix: "/exportConfiguration", tags })
    .get("/", async () => (await csv()).exports.list(), about("List the export configurations"))
    .post(
      "/",
      async ({ body }) => {
        await (await csv()).saveExport(body);
        return body;
      },
      { body: exportConfigurationSchema, ...about("Save an export configuration, replacing the stored one") },
    )
    .post("/oneshot", async ({ body }) => download(await (await csv()).exportOnce(body), clock()), {
      body: exportConfigurationSchema,
      ...about("Export a segment as CSV, and save the configuration"),
    })
    .get("/:id", async ({ params }) => (await csv()).exports.get(params.id), about("Read an export configuration"))
    .delete(
      "/:id",
      async ({ params }) => (await csv()).removeExport(params.id),
      about("Delete an export configuration"),
    );
}

export function searchExportRoutes(
  engine: Pick<Engine, "queries" | "catalog">,
  limits: BodyLimits,
  clock: Clock,
): AnyElysia {
  async function answer(query: Query, options: SearchExportOptions): Promise<Response> {
    const { count, text } = await exportSearch(engine, query, options);
    return download(text, clock(), { "x-total-count": String(count) });
  }
  return new Elysia({ prefix: "/profiles/export", tags })
    .post("/", ({ body, query }) => answer(body, query), {
      body: querySchema,
      query: searchExportSchema,
      ...about("Export the profiles that a search finds as CSV"),
    })
    .get("/", ({ query }) => answer(parse(querySchema, parseLimitedJson(query.query, limits.depth), "query"), query), {
      query: searchExportSchema.extend({ query: z.string().describe("The search, as JSON") }),
      ...about("Export the profiles that a search finds as CSV"),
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
