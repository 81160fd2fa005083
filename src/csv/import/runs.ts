import { createReadStream, existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { messageOf, Unavailable } from "../../model/errors.ts";
import type { PropertyType } from "../../model/property-type.ts";
import { parse } from "../../model/schema.ts";
import type { Log } from "../../ops/log.ts";
import { KeyedMutex } from "../../runtime/keyed-mutex.ts";
import type { Documents } from "../../store/store.ts";
import { RUNS } from "../collections.ts";
import {
  type Configurations,
  type ImportConfiguration,
  type ImportCounts,
  importConfigurationSchema,
  importCountsSchema,
} from "../configurations.ts";
import type { Destination } from "./apply-rows.ts";
import { addToCounts, importFile } from "./import-file.ts";
import { planImport } from "./plan.ts";

const RETRY_MS = 2000;

const runSchema = importCountsSchema.extend({
  /** Random. It also seeds the ids of the profiles that the run creates. */
  id: z.string(),
  /** As it was when the file arrived. */
  configuration: importConfigurationSchema,
  file: z.string(),
  /** Which version of a recurrent import's file this is. An upload has none. */
  edition: z.string().optional(),
  date: z.number(),
  bytes: z.int(),
  bytesRead: z.int().default(0),
  /** The last line that is dealt with. */
  line: z.int().default(0),
  isRead: z.boolean().default(false),
  problem: z.string().optional(),
});
/** The import of one file, stored from when it is accepted until its execution is. */
export type ImportRun = z.infer<typeof runSchema>;

export type RunStatus = "SUCCESS" | "WITH_ERRORS" | "ERRORS";
export type RunProgress = ImportCounts &
  Pick<ImportRun, "date" | "bytes" | "bytesRead" | "problem"> & { running: boolean; status: RunStatus | "RUNNING" };

/** Deletes or moves a file that has been read. It may be called again after a crash. */
type PutAway = (status: RunStatus) => Promise<void>;

export interface RunDeps extends Destination {
  documents: Documents;
  configurations: Configurations<ImportConfiguration>;
  propertyTypes(): readonly PropertyType[];
  kept: { executionsKept: number; errorsKept: number };
  log: Log;
}

/** Imports that note how far they are after every batch, and so go on from there after a stop or a crash. */
export class Runs {
  private readonly live = new Map<string, ImportRun>();
  /** Keeps an erasure from missing rows that are on their way from a run to its execution. */
  private readonly records = new KeyedMutex();

  constructor(private readonly deps: RunDeps) {}

  /** Oldest first. */
  async unfinished(): Promise<ImportRun[]> {
    const stored = await this.deps.documents.list(RUNS);
    return [...stored.values()].map((run) => parse(runSchema, run)).sort((a, b) => a.date - b.date);
  }

  async begin(start: Pick<ImportRun, "id" | "configuration" | "file" | "bytes" | "edition">): Promise<ImportRun> {
    const configuration = { ...start.configuration, executions: [] };
    const run = parse(runSchema, { ...start, configuration, date: this.deps.clock() });
    await this.deps.documents.put(RUNS, run.id, run);
    return run;
  }

  /** Imports the rest of the file, has it put away, and records the execution. It throws only when aborted. */
  async finish(id: string, file: string, signal: AbortSignal, putAway: PutAway): Promise<void> {
    const { log } = this.deps;
    try {
      while (true) {
        try {
          return await this.attempt(id, file, signal, putAway);
        } catch (error) {
          signal.throwIfAborted();
          log.warn("An import will go on shortly", { run: id, reason: messageOf(error) });
          await sleep(RETRY_MS, undefined, { signal });
        }
      }
    } finally {
      this.live.delete(id);
    }
  }

  /** Forgets a run that nothing is working on. What it has imported stays. */
  abandon(id: string): Promise<void> {
    return this.records.run(RUNS, () => this.deps.documents.remove(RUNS, id));
  }

  /** Of the configuration's import that is under way, or else of its latest. */
  async progress(id: string): Promise<RunProgress | undefined> {
    const run = (await this.unfinished()).find(({ configuration }) => configuration.itemId === id);
    const latest = run ?? (await this.deps.configurations.get(id))?.executions.at(-1);
    if (!latest) return undefined;
    const { date, bytes = 0, problem } = latest;
    const status = run ? "RUNNING" : statusOf(latest);
    const extent = { date, bytes, bytesRead: run?.bytesRead ?? bytes };
    return { running: Boolean(run), status, ...extent, ...parse(importCountsSchema, latest), problem };
  }

  /** A rejected row became no profile, so nobody can tell whose it is. All lose their text, and keep their number. */
  forgetRejectedRows(): Promise<void> {
    const { documents, configurations } = this.deps;
    const holdsText = ({ errors }: ImportCounts): boolean => errors.some(({ lineContent }) => lineContent);
    const forget = (counts: ImportCounts): void => {
      counts.errors = counts.errors.map(({ errorCode, lineNb }) => ({ errorCode, lineContent: "", lineNb }));
    };
    return this.records.run(RUNS, async () => {
      for (const stored of await this.unfinished()) {
        const run = this.live.get(stored.id) ?? stored;
        if (!holdsText(run)) continue;
        forget(run);
        await documents.put(RUNS, run.id, run);
      }
      for (const { itemId, executions } of await configurations.list()) {
        if (executions.some(holdsText)) await configurations.update(itemId, (it) => it.executions.forEach(forget));
      }
    });
  }

  private async attempt(id: string, file: string, signal: AbortSignal, putAway: PutAway): Promise<void> {
    const { documents } = this.deps;
    const run = await this.records.run(RUNS, async () => {
      const stored = await documents.get(RUNS, id);
      if (stored) this.live.set(id, parse(runSchema, stored));
      return stored && this.live.get(id);
    });
    if (!run) return;
    if (!run.isRead) {
      await this.read(run, file, signal).catch((error) => {
        if (signal.aborted || error instanceof Unavailable) throw error;
        run.problem = messageOf(error);
      });
      run.isRead = true;
      await documents.put(RUNS, id, run);
    }
    await putAway(statusOf(run));
    await this.records.run(RUNS, () => this.record(run));
  }

  private async read(run: ImportRun, file: string, signal: AbortSignal): Promise<void> {
    const { documents, configurations, propertyTypes, kept } = this.deps;
    if (!existsSync(file)) throw new Error("the file disappeared before it was imported");
    await configurations.update(run.configuration.itemId, (stored) => {
      stored.status = "RUNNING";
    });
    const plan = planImport(run.configuration, propertyTypes());
    const attempt = { seed: run.id, afterLine: run.line, signal };
    for await (const batch of importFile(() => createReadStream(file), plan, this.deps, attempt)) {
      addToCounts(run, batch, kept.errorsKept);
      run.line = batch.line;
      run.bytesRead = batch.bytesRead;
      await documents.put(RUNS, run.id, run);
    }
  }

  private async record(run: ImportRun): Promise<void> {
    const { documents, configurations, kept, log } = this.deps;
    const { id, date, bytes, problem, successCount, failureCount } = run;
    const execution = { date, ...parse(importCountsSchema, run), problem, run: id, bytes };
    await configurations.update(run.configuration.itemId, (stored) => {
      const others = stored.executions.filter((earlier) => earlier.run !== id);
      stored.executions = [...others, execution].slice(-kept.executionsKept);
      stored.status = statusOf(run);
    });
    await documents.remove(RUNS, id);
    const fields = { configuration: run.configuration.itemId, successCount, failureCount };
    if (problem) log.warn("An import failed", { ...fields, problem });
    else log.info("Imported a file", fields);
  }
}

function statusOf({ successCount, failureCount, problem }: ImportCounts & Pick<ImportRun, "problem">): RunStatus {
  if (!problem && failureCount === 0) return "SUCCESS";
  return successCount > 0 ? "WITH_ERRORS" : "ERRORS";
}
