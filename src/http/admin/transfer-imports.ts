import { type AnyElysia, Elysia } from "elysia";
import * as z from "zod";
import type { Engine } from "../../engine/engine.ts";
import { InvalidInput } from "../../model/errors.ts";
import { type ImportConfiguration, importConfigurationSchema } from "../../transfer/configurations.ts";
import { SAMPLE_BYTES } from "../../transfer/csv/source.ts";
import { readingOptionsSchema } from "../../transfer/import/plan.ts";
import { previewFile } from "../../transfer/import/survey.ts";
import { checkColumnSeparator } from "../../transfer/separators.ts";
import type { Transfer } from "../../transfer/transfer.ts";
import type { BodyLimits } from "../body.ts";
import { about } from "./conventions.ts";
import { readUploadForm } from "./transfer-upload.ts";

const previewParameters = readingOptionsSchema.extend({
  separator: z.string().optional(),
  header: z.stringbool().optional(),
});

export function importRoutes({ csv }: Transfer, { catalog }: Pick<Engine, "catalog">, limits: BodyLimits): AnyElysia {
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
    .get("/", async () => (await (await csv()).imports.list()).map(asInUnomi), about("List the import configurations"))
    .post(
      "/",
      async ({ body }) => {
        await (await csv()).saveImport(body);
        return asInUnomi(body);
      },
      { body: importConfigurationSchema, ...about("Save an import configuration, replacing the stored one") },
    )
    .post(
      "/oneshot",
      ({ request }) => upload(request),
      about("Import a CSV file in the background. The multipart form has importConfigId and file"),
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
        ...about("Work out a configuration from the first 256 kB of the multipart form's file. Nothing is stored"),
      },
    )
    .get(
      "/:id",
      async ({ params }) => {
        const configuration = await (await csv()).imports.get(params.id);
        return configuration && asInUnomi(configuration);
      },
      about("Read an import configuration, with its latest executions"),
    )
    .get(
      "/:id/progress",
      async ({ params }) => (await csv()).runs.progress(params.id),
      about("Follow the import that is under way, or else read the latest, with the reason for each rejected row"),
    )
    .delete(
      "/:id",
      async ({ params }) => (await csv()).removeImport(params.id),
      about("Delete an import configuration, and call off its imports"),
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
