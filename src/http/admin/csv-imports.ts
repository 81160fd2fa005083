import { Elysia } from "elysia";
import * as z from "zod";
import { type ImportConfiguration, importConfigurationSchema } from "../../csv/configurations.ts";
import { checkColumnSeparator } from "../../csv/format/separators.ts";
import { SAMPLE_BYTES } from "../../csv/format/source.ts";
import { readingOptionsSchema } from "../../csv/import/plan.ts";
import { previewFile } from "../../csv/import/survey.ts";
import type { LazyCsv } from "../../csv/lazy-csv.ts";
import type { Engine } from "../../engine/engine.ts";
import { InvalidInput } from "../../model/errors.ts";
import type { BodyLimits } from "../request/body.ts";
import { changes, reads } from "./conventions.ts";
import { readUploadForm } from "./upload-form.ts";

const previewParameters = readingOptionsSchema.extend({
  separator: z.string().optional(),
  header: z.stringbool().optional(),
});

export function importRoutes({ csv }: LazyCsv, { catalog }: Pick<Engine, "catalog">, limits: BodyLimits) {
  async function upload(request: Request): Promise<Response> {
    const transfer = await csv();
    await using held = new AsyncDisposableStack();
    const { fields, file } = await readUploadForm(request, limits, async (chunks) => {
      return held.use(await transfer.uploads.receive(chunks));
    });
    const id = fields.get("importConfigId");
    if (id === undefined) throw new InvalidInput("the form has no such field", "importConfigId");
    await transfer.importUpload(file, id.trim());
    return new Response(null, { status: 200 });
  }

  return new Elysia({ prefix: "/importConfiguration", tags: ["Import and export"] })
    .get("/", async () => (await (await csv()).imports.list()).map(asInUnomi), reads("List the import configurations"))
    .post(
      "/",
      async ({ body }) => {
        await (await csv()).saveImport(body);
        return asInUnomi(body);
      },
      { body: importConfigurationSchema, ...changes("Save an import configuration, replacing the stored one") },
    )
    .post(
      "/oneshot",
      ({ request }) => upload(request),
      changes("Import a CSV file in the background. The multipart form has importConfigId and file"),
    )
    .post(
      "/preview",
      async ({ request, query }) => {
        const separator = query.separator && checkColumnSeparator(query.separator, "separator");
        const { file } = await readUploadForm(request, limits, keepStart);
        return previewFile(file, catalog.list("propertyType"), { ...query, separator: separator || undefined });
      },
      {
        query: previewParameters,
        ...reads("Work out a configuration from the first 256 kB of the multipart form's file. Nothing is stored", {
          audited: true,
        }),
      },
    )
    .get(
      "/:id",
      async ({ params }) => {
        const configuration = await (await csv()).imports.get(params.id);
        return configuration && asInUnomi(configuration);
      },
      reads("Read an import configuration, with its latest executions"),
    )
    .get(
      "/:id/progress",
      async ({ params }) => (await csv()).runs.progress(params.id),
      reads("Follow the import that is under way, or else read the latest, with the reason for each rejected row"),
    )
    .delete(
      "/:id",
      async ({ params }) => (await csv()).removeImport(params.id),
      changes("Delete an import configuration, and call off its imports"),
    );
}

async function keepStart(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  let start = Buffer.alloc(0);
  for await (const chunk of chunks) if (start.length < SAMPLE_BYTES) start = Buffer.concat([start, chunk]);
  return start;
}

/** Executions as Unomi shows them. The rest is for `/progress`. */
function asInUnomi(configuration: ImportConfiguration): object {
  const executions = configuration.executions.map(({ run, bytes, errors, ...execution }) => ({
    ...execution,
    errors: errors.map(({ reason, ...error }) => error),
  }));
  return { ...configuration, executions };
}
