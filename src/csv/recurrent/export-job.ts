import { constants, createReadStream, existsSync } from "node:fs";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import * as z from "zod";
import { Unavailable } from "../../model/errors.ts";
import { parse } from "../../model/schema.ts";
import { withLease } from "../../store/lease.ts";
import type { Cluster } from "../../store/store.ts";
import type { ExportConfiguration } from "../configurations.ts";
import { type ExportDeps, planExport, SegmentExport } from "../export/segment-export.ts";
import { confine } from "./confine.ts";
import { durationSchema, type EndpointSettings, expandName, parseEndpoint } from "./endpoint.ts";
import type { RecurrentJob } from "./recurrent-jobs.ts";

const optionsSchema = z.object({
  fileName: z.string().min(1).default("profiles-${date:now:yyyyMMdd-HHmmss}.csv"),
  fileExist: z.enum(["Override", "Append", "Ignore", "Fail"]).default("Override"),
  charset: z
    .string()
    .regex(/^utf-?8$/i, "exports are written in UTF-8")
    .optional(),
});
const timingSchema = z.object({
  period: durationSchema.refine((period) => period > 0, "must be longer than 0"),
  delay: durationSchema.nullish(),
});

export interface ExportJobDeps extends ExportDeps {
  cluster: Cluster;
  settings: EndpointSettings;
}

/** How soon a node looks again whether the one with the lease has done the export. */
const LEASE_RETRY_MS = 5000;
const FILE_MODE = 0o640;

/** Writes a segment to a file once in every period, which counts from the last execution on any node. */
export class ExportJob implements RecurrentJob {
  readonly firstDelayMs: number;
  private readonly periodMs: number;
  private readonly directory: string;
  private readonly options: z.infer<typeof optionsSchema>;

  constructor(
    private readonly configuration: ExportConfiguration,
    private readonly deps: ExportJobDeps,
  ) {
    const { properties } = configuration;
    const endpoint = parseEndpoint(properties.destination, optionsSchema, deps.settings, "properties.destination");
    const { period, delay } = parse(timingSchema, properties, "properties");
    this.directory = endpoint.directory;
    this.options = endpoint.options;
    this.periodMs = period;
    this.firstDelayMs = delay ?? 1000;
  }

  /** Throws if the export could not run as things stand. */
  check(): void {
    planExport(this.configuration);
    this.destination();
  }

  async run(signal: AbortSignal): Promise<number> {
    const wait = await this.untilDue();
    if (wait > 0) return wait;
    const ran = await withLease(this.deps.cluster, `export ${this.configuration.itemId}`, signal, (leased) =>
      this.exportNow(leased),
    );
    return ran ? this.untilDue() : Math.min(this.periodMs, LEASE_RETRY_MS);
  }

  private async untilDue(): Promise<number> {
    const stored = await this.deps.configurations.get(this.configuration.itemId);
    const last = stored?.executions.at(-1)?.date;
    if (last === undefined) return stored ? 0 : this.periodMs;
    const sinceLast = this.deps.clock() - last;
    // More than a period ahead, it was stamped by a wrong clock.
    return sinceLast < -this.periodMs ? 0 : Math.min(this.periodMs, this.periodMs - sinceLast);
  }

  private async exportNow(signal: AbortSignal): Promise<void> {
    const segmentExport = new SegmentExport(this.configuration, this.deps);
    try {
      await this.write(segmentExport.lines(), signal);
    } catch (error) {
      if (!signal.aborted && !(error instanceof Unavailable)) await segmentExport.record(error);
      throw error;
    }
    await segmentExport.record();
  }

  /** Through a hidden draft, so that a failed or stopped export leaves the destination as it was. */
  private async write(lines: AsyncIterable<string>, signal: AbortSignal): Promise<void> {
    const file = this.destination();
    const { fileExist } = this.options;
    if (existsSync(file) && fileExist === "Ignore") return;
    if (existsSync(file) && fileExist === "Fail") throw new Error(`${file} exists already`);
    await mkdir(dirname(file), { recursive: true });
    // Named after the configuration, so that what a crash left is cleared by the next run.
    const draft = join(dirname(file), `.export-${Bun.hash(this.configuration.itemId).toString(36)}`);
    await rm(draft, { force: true });
    try {
      await using handle = await open(draft, "wx", FILE_MODE);
      for await (const text of lines) {
        signal.throwIfAborted();
        await handle.writeFile(text);
      }
      await handle.sync();
      if (fileExist !== "Append" || !existsSync(file)) await rename(draft, file);
      else await append(draft, file, planExport(this.configuration).lineSeparator);
    } finally {
      await rm(draft, { force: true });
    }
  }

  private destination(): string {
    const name = expandName(this.options.fileName, this.deps.clock());
    const { folder } = this.deps.settings;
    const file = confine(resolve(this.directory, name), folder);
    confine(dirname(file), folder);
    return file;
  }
}

async function append(draft: string, file: string, lineBreak: string): Promise<void> {
  await using handle = await open(file, constants.O_RDWR | constants.O_APPEND | constants.O_NOFOLLOW);
  const { size } = await handle.stat();
  const { buffer: last } = await handle.read(Buffer.from("\n"), 0, 1, Math.max(0, size - 1));
  try {
    // Unomi leaves its last line open.
    if (!"\r\n".includes(last.toString())) await handle.writeFile(lineBreak);
    for await (const chunk of createReadStream(draft)) await handle.writeFile(chunk);
    await handle.sync();
  } catch (error) {
    await handle.truncate(size);
    throw error;
  }
}
