import { existsSync } from "node:fs";
import { mkdir, readdir, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import * as z from "zod";
import { messageOf } from "../../model/errors.ts";
import { type Json, toList } from "../../model/json.ts";
import type { Clock } from "../../model/time.ts";
import type { Log } from "../../ops/log.ts";
import { javaPattern } from "../../scripting/java-pattern.ts";
import { withLease } from "../../store/lease.ts";
import type { Store } from "../../store/store.ts";
import { FILES_READ } from "../collections.ts";
import type { ImportConfiguration } from "../configurations.ts";
import type { RunStatus, Runs } from "../import/runs.ts";
import { confine } from "./confine.ts";
import { durationSchema, type EndpointSettings, expandName, parseEndpoint } from "./endpoint.ts";
import type { RecurrentJob } from "./recurrent-jobs.ts";

const pattern = z.string().refine(isPattern, "expected a regular expression").optional();
const optionsSchema = z.object({
  fileName: z.string().optional(),
  include: pattern,
  exclude: pattern,
  antInclude: z.string().optional(),
  move: z.string().min(1).default(".camel"),
  moveFailed: z.string().min(1).default(".error"),
  delete: z.stringbool().default(false),
  noop: z.stringbool().default(false),
  charset: z.string().optional(),
  delay: durationSchema.default(500),
  initialDelay: durationSchema.default(1000),
});

export interface ImportJobDeps {
  store: Pick<Store, "cluster" | "documents">;
  runs: Runs;
  settings: EndpointSettings;
  log: Log;
  clock: Clock;
}

/** A file that has not changed for this long is no longer being written. */
const QUIET_MS = 500;

/** Watches a folder, and imports each file that appears in it. */
export class ImportJob implements RecurrentJob {
  readonly firstDelayMs: number;
  /** The editions that were known to be read when this node last had the lease. */
  private read: Json[] | undefined;
  private readonly directory: string;
  private readonly options: z.infer<typeof optionsSchema>;

  constructor(
    private readonly configuration: ImportConfiguration,
    private readonly deps: ImportJobDeps,
  ) {
    const endpoint = parseEndpoint(configuration.properties.source, optionsSchema, deps.settings, "properties.source");
    this.directory = endpoint.directory;
    this.options = endpoint.options;
    this.firstDelayMs = endpoint.options.initialDelay;
  }

  /** Throws if any path that the job would touch is out of bounds. Each is checked again when it is used. */
  check(): void {
    const file = this.namedFile() ?? this.within("any.csv");
    for (const status of ["SUCCESS", "ERRORS"] as const) this.restingPlace(file, status);
  }

  async run(signal: AbortSignal): Promise<number> {
    // Asking for the lease is a write, so a folder with nothing new in it costs the store nothing.
    const files = await this.waitingFiles();
    if (files.some(({ edition }) => !this.read?.includes(edition)) || !this.read) {
      await withLease(this.deps.store.cluster, `import ${this.configuration.itemId}`, signal, (leased) =>
        this.importAll(leased),
      );
    }
    return this.options.delay;
  }

  private async importAll(signal: AbortSignal): Promise<void> {
    const { runs, store } = this.deps;
    const { itemId, properties } = this.configuration;
    const files = await this.waitingFiles();
    const listed = toList((await store.documents.get(FILES_READ, itemId))?.editions);
    const read = listed.filter((edition) => files.some((file) => file.edition === edition));
    const finish = (id: string, file: string, edition: string): Promise<void> =>
      runs.finish(id, file, signal, async (status) => {
        // Noted first, so that a file which stays or cannot be moved is not imported again and again.
        await store.documents.put(FILES_READ, itemId, { editions: [...read, edition] });
        read.push(edition);
        if (this.options.noop) return;
        await this.putAway(file, edition, status).catch((error) => {
          this.deps.log.warn("An imported file stays where it is", { file, reason: messageOf(error) });
        });
      });

    for (const { id, file, edition, configuration } of await runs.unfinished()) {
      if (edition === undefined || configuration.itemId !== itemId) continue;
      if ((await editionOf(file)) === edition || !existsSync(file)) await finish(id, this.within(file), edition);
      else await runs.abandon(id);
    }
    const configuration = { ...this.configuration, properties: { encoding: this.options.charset, ...properties } };
    for (const { file, edition, bytes, changedAt } of files) {
      signal.throwIfAborted();
      if (read.includes(edition) || Math.abs(Date.now() - changedAt) < QUIET_MS) continue;
      if ((await editionOf(this.within(file))) !== edition) continue;
      const { id } = await runs.begin({ id: crypto.randomUUID(), configuration, file, bytes, edition });
      await finish(id, file, edition);
    }
    this.read = read;
  }

  private async waitingFiles(): Promise<{ file: string; edition: string; bytes: number; changedAt: number }[]> {
    const named = this.namedFile();
    const folder = this.within(".");
    await mkdir(folder, { recursive: true });
    const entries = named ? [] : await readdir(folder, { withFileTypes: true });
    const names = entries.filter((entry) => entry.isFile() && this.wants(entry.name)).map(({ name }) => name);
    const files = [];
    for (const file of named ? [named] : names.sort().map((name) => join(folder, name))) {
      const facts = await stat(file).catch(() => undefined);
      if (facts?.isFile())
        files.push({ file, edition: editionFrom(facts), bytes: facts.size, changedAt: facts.ctimeMs });
    }
    return files;
  }

  private wants(name: string): boolean {
    const { include, exclude, antInclude } = this.options;
    const matches = (expression: string): boolean => javaPattern(`(?i)${expression}`).matches(name);
    if (name.startsWith(".") || (exclude && matches(exclude)) || (include && !matches(include))) return false;
    return antInclude?.split(",").some((glob) => new Bun.Glob(glob).match(name)) ?? true;
  }

  private async putAway(file: string, edition: string, status: RunStatus): Promise<void> {
    // A newer file of that name has yet to be read.
    if ((await editionOf(file)) !== edition) return;
    if (this.options.delete && status !== "ERRORS") return rm(file);
    const place = this.restingPlace(file, status);
    await mkdir(dirname(place), { recursive: true });
    await rename(file, place);
  }

  /** `move` names a folder, or with `${file:...}` in it, the file. */
  private restingPlace(file: string, status: RunStatus): string {
    const template = status === "ERRORS" ? this.options.moveFailed : this.options.move;
    const place = resolve(dirname(file), expandName(template, this.deps.clock(), file));
    return this.within(template.includes("{file:") ? place : join(place, basename(file)));
  }

  private namedFile(): string | undefined {
    const { fileName } = this.options;
    return fileName ? this.within(expandName(fileName, this.deps.clock())) : undefined;
  }

  private within(path: string): string {
    return confine(resolve(this.directory, path), this.deps.settings.folder);
  }
}

function editionFrom({ ino, size, ctimeMs }: { ino: number; size: number; ctimeMs: number }): string {
  return `${ino} ${size} ${ctimeMs}`;
}

function editionOf(file: string): Promise<string | undefined> {
  return stat(file).then(editionFrom, () => undefined);
}

function isPattern(expression: string): boolean {
  try {
    return Boolean(javaPattern(expression));
  } catch {
    return false;
  }
}
