import { createReadStream } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import type { Settings } from "../config/settings.ts";
import { type ImportConfiguration, importCountsSchema } from "../csv/configurations.ts";
import { messageOf, OperatorError } from "../model/errors.ts";
import { propertyTypeSchema } from "../model/property-type.ts";
import { parse } from "../model/schema.ts";
import type { ImportReport, ProfileAccess } from "./profile-access.ts";
import { type AdminClient, connect, type Sent, type ServerOptions } from "./server-client.ts";

const POLL_MS = 100;
const typesByTargetSchema = z.record(z.string(), z.array(propertyTypeSchema));
const progressSchema = importCountsSchema.extend({
  running: z.boolean(),
  bytesRead: z.int(),
  problem: z.string().optional(),
});

export async function profilesByServer(settings: Settings, options: ServerOptions): Promise<ProfileAccess> {
  const admin = await connect(settings, options);
  return {
    async propertyTypes() {
      return Object.values(parse(typesByTargetSchema, await (await admin("/profiles/properties")).json())).flat();
    },
    hasSegment: async (id) => (await admin(`/segments/${encodeURIComponent(id)}`)).status === 200,
    importFile: (file, configuration, signal) => upload(admin, file, configuration, signal),
    async exportSearch(query, { exact, separator, properties, segment }) {
      const parameters = new URLSearchParams({ exact: String(exact), separator, ...(properties && { properties }) });
      if (segment) parameters.set("segment", segment);
      const response = await admin(`/profiles/export?${parameters}`, { json: query });
      return { count: Number(response.headers.get("x-total-count")), text: textOf(response) };
    },
    [Symbol.asyncDispose]: async () => {},
  };
}

/** Through a configuration of its own, which is deleted afterwards. That also calls off an interrupted import. */
async function* upload(
  admin: AdminClient,
  file: string,
  configuration: ImportConfiguration,
  signal: AbortSignal,
): AsyncGenerator<ImportReport> {
  const path = `/importConfiguration/${configuration.itemId}`;
  await admin("/importConfiguration", {
    json: { ...configuration, name: `contextd import profiles ${basename(file)}` },
  });
  await using cleanUp = new AsyncDisposableStack();
  cleanUp.defer(async () => void (await admin(path, { method: "DELETE" }).catch(() => {})));
  await admin("/importConfiguration/oneshot", { stream: formOf(configuration.itemId, file, signal) });
  for (let reported = 0, isRunning = true; isRunning; ) {
    await sleep(POLL_MS, undefined, { signal });
    const response = await admin(`${path}/progress`).catch((error) => {
      cleanUp.move();
      throw new OperatorError(`${messageOf(error)}. The server has the file, and will finish importing it`);
    });
    if (response.status === 204) throw new OperatorError("the import was called off on the server");
    const { running, problem, errors, ...counts } = parse(progressSchema, await response.json());
    yield { ...counts, rejections: errors.slice(reported) };
    if (!running && problem) throw new OperatorError(problem);
    reported = errors.length;
    isRunning = running;
  }
}

/** `FormData` would read the whole file into memory. */
function formOf(id: string, file: string, signal: AbortSignal): Sent["stream"] {
  const boundary = crypto.randomUUID();
  const part = (name: string): string => `--${boundary}\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n`;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield Buffer.from(`${part("importConfigId")}${id}\r\n${part("file")}`);
    yield* createReadStream(file, { signal });
    yield Buffer.from(`\r\n--${boundary}--\r\n`);
  }
  return { type: `multipart/form-data; boundary=${boundary}`, chunks: chunks() };
}

async function* textOf({ body }: Response): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  try {
    for await (const chunk of body ?? []) yield decoder.decode(chunk, { stream: true });
  } catch (error) {
    throw new OperatorError(`the server broke the export off: ${messageOf(error)}`);
  }
}
