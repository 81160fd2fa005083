import { basename } from "node:path";
import type { Settings } from "../../config/settings.ts";
import { messageOf, Unavailable } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import type { Log } from "../../ops/log.ts";
import { editionOf, fileStampOf } from "../../runtime/file-stamp.ts";
import type { ImportProgress } from "./build.ts";
import { type GeonamesFiles, geonamesFiles, interruptedSource } from "./files.ts";
import { Gazetteer } from "./gazetteer.ts";
import { importGeonames, lockImports, type PlaceCopy } from "./import.ts";

type GeonamesSettings = Settings["geo"]["geonames"];

/** The server's GeoNames data: serves the finished file, follows its replacement, and imports when that is due. */
export class Geonames {
  private readonly files: GeonamesFiles;
  private readonly closing = new AbortController();
  private current: Gazetteer | undefined;
  private stamp: string | undefined;
  private problem: string | undefined;
  private progress: ImportProgress | undefined;
  private running: Promise<void> | undefined;
  /** Start-up's import is owed until it has had the lock, which the command line may be holding. */
  private starting = true;
  /** The edition that `forceImport` last caused to be read. It is read once, not again and again. */
  private forced: string | undefined;
  private location = "";

  constructor(
    dataFolder: string,
    private readonly log: Log,
  ) {
    this.files = geonamesFiles(dataFolder);
  }

  /** Do not keep it across an `await`: it is closed when newer data takes its place. */
  get gazetteer(): Gazetteer | undefined {
    return this.current;
  }

  /** Called at start and then at short intervals. It does not wait for the import that it may start. */
  follow(settings: GeonamesSettings): void {
    this.location = settings.location;
    this.openLatest();
    if (!settings.forceImport) this.forced = undefined;
    if (this.running) return;
    if (this.dueSource(settings)) void this.importDue(settings);
    else this.starting = false;
  }

  /** Replaces the data with places that were imported elsewhere. Throws `Unavailable` while another import runs. */
  async importCopy(copy: PlaceCopy): Promise<void> {
    const done = !this.running && (await this.exclusively(() => this.import(copy)));
    if (!done) throw new Unavailable("another GeoNames import is running");
  }

  /** Logs a fault in the stored data once, and shows it in the health until newer data is opened. */
  reportUnreadable(error: unknown): void {
    const problem = `the stored data cannot be read, and must be imported again: ${messageOf(error)}`;
    if (problem !== this.problem) this.log.warn("Cannot read the GeoNames data", { file: this.files.current, problem });
    this.problem = problem;
  }

  health(): JsonObject {
    const dataSet = this.current?.dataSet;
    const progress = this.progress;
    return {
      state: progress ? "importing" : dataSet ? "ready" : this.problem ? "failed" : "absent",
      places: dataSet?.places,
      skipped: dataSet?.skipped,
      importedAt: dataSet?.importedAt,
      progress: progress && { percent: percentOf(progress), places: progress.places, skipped: progress.skipped },
      problem: this.problem,
    };
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.running;
    this.current?.close();
    this.current = undefined;
  }

  private openLatest(): void {
    const stamp = fileStampOf(this.files.current);
    if (stamp === undefined || stamp === this.stamp) return;
    this.stamp = stamp;
    try {
      const latest = new Gazetteer(this.files.current);
      this.current?.close();
      this.current = latest;
      this.problem = undefined;
    } catch (error) {
      this.reportUnreadable(error);
    }
  }

  private dueSource({ location, forceImport }: GeonamesSettings): string | undefined {
    if (!this.starting && !forceImport) return undefined;
    const edition = editionOf(location);
    if (edition && forceImport && edition !== this.forced) return location;
    if (!this.starting) return undefined;
    const isOutdated = this.current?.isOutdated && this.current.dataSet.source === basename(location);
    const isNew = edition && (isOutdated || edition !== this.current?.dataSet.supersedes);
    return interruptedSource(this.files) ?? (isNew ? location : undefined);
  }

  private async exclusively(work: () => Promise<void>): Promise<boolean> {
    const { promise, resolve } = Promise.withResolvers<void>();
    this.running = promise;
    try {
      using lock = await lockImports(this.files);
      if (lock) await work();
      return lock !== undefined;
    } finally {
      this.running = undefined;
      resolve();
    }
  }

  private async importDue(settings: GeonamesSettings): Promise<void> {
    const edition = editionOf(settings.location);
    try {
      const hadLock = await this.exclusively(async () => {
        // Whoever held the lock before may have done the work.
        this.openLatest();
        const source = this.dueSource(settings);
        if (source) await this.import(source);
      });
      if (!hadLock) return;
    } catch (error) {
      this.problem = messageOf(error);
      if (!this.closing.signal.aborted) this.log.error("The GeoNames import failed", { problem: this.problem });
    }
    this.starting = false;
    this.forced = settings.forceImport ? edition : undefined;
  }

  private async import(from: string | PlaceCopy): Promise<void> {
    const source = typeof from === "string" ? from : from.source;
    const startedAt = performance.now();
    const onProgress = (progress: ImportProgress): void => {
      const percent = percentOf(progress);
      const isNextTenth = Math.floor(percent / 10) > Math.floor(percentOf(this.progress) / 10);
      const isSlow = performance.now() - startedAt > 1000;
      if (isNextTenth && isSlow) this.log.info("Importing GeoNames", { percent, places: progress.places });
      this.progress = progress;
    };
    this.log.info("Importing GeoNames", { source, percent: 0 });
    this.progress = { phase: "reading", fraction: 0, places: 0, skipped: 0 };
    try {
      const request = { files: this.files, from, supersedes: editionOf(this.location), onProgress };
      const { dataSet, rowWarnings } = await importGeonames({ ...request, signal: this.closing.signal });
      this.openLatest();
      for (const rowWarning of rowWarnings) this.log.warn("A GeoNames row has a fault", { source, rowWarning });
      const seconds = Math.round((performance.now() - startedAt) / 1000);
      this.log.info("Imported GeoNames", { source, places: dataSet.places, skipped: dataSet.skipped, seconds });
    } finally {
      this.progress = undefined;
    }
  }
}

function percentOf(progress: ImportProgress | undefined): number {
  return Math.floor((progress?.fraction ?? 0) * 100);
}
