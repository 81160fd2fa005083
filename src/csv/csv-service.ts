import type { Settings } from "../config/settings.ts";
import type { Engine } from "../engine/engine.ts";
import { InvalidInput, messageOf, NotFound } from "../model/errors.ts";
import type { Clock } from "../model/time.ts";
import type { Log } from "../ops/log.ts";
import { Scheduler } from "../runtime/scheduler.ts";
import type { Store } from "../store/store.ts";
import { EXPORTS, FILES_READ, IMPORTS } from "./collections.ts";
import {
  Configurations,
  type ExportConfiguration,
  exportConfigurationSchema,
  type ImportConfiguration,
  importConfigurationSchema,
  isRecurrent,
} from "./configurations.ts";
import { SegmentExport } from "./export/segment-export.ts";
import { planImport } from "./import/plan.ts";
import { Runs } from "./import/runs.ts";
import { type Upload, Uploads } from "./import/uploads.ts";
import { ExportJob, type ExportJobDeps } from "./recurrent/export-job.ts";
import { ImportJob, type ImportJobDeps } from "./recurrent/import-job.ts";
import { RecurrentJobs } from "./recurrent/recurrent-jobs.ts";

export interface CsvDeps {
  engine: Pick<Engine, "profiles" | "catalog">;
  store: Store;
  settings: Settings["transfer"];
  log: Log;
  clock: Clock;
}

/** Import and export configurations, and all that runs by them. */
export class CsvService {
  readonly imports: Configurations<ImportConfiguration>;
  readonly exports: Configurations<ExportConfiguration>;
  readonly runs: Runs;
  readonly uploads: Uploads;
  private readonly importJobs: RecurrentJobs<ImportConfiguration>;
  private readonly exportJobs: RecurrentJobs<ExportConfiguration>;
  private readonly importDeps: ImportJobDeps;
  private readonly exportDeps: ExportJobDeps;
  private readonly scheduler = new Scheduler();

  constructor(private readonly deps: CsvDeps) {
    const { engine, store, settings, log, clock } = deps;
    const { documents, cluster } = store;
    const { scheduler } = this;
    this.imports = new Configurations(documents, IMPORTS, importConfigurationSchema);
    this.exports = new Configurations(documents, EXPORTS, exportConfigurationSchema);
    this.runs = new Runs({
      profiles: engine.profiles,
      searches: store,
      documents,
      configurations: this.imports,
      propertyTypes: () => engine.catalog.list("propertyType"),
      kept: settings,
      log,
      clock,
    });
    this.uploads = new Uploads(settings.uploadFolder, this.runs, scheduler.signal);
    this.importDeps = { store, runs: this.runs, settings, log, clock };
    const { executionsKept } = settings;
    this.exportDeps = { searches: store, cluster, configurations: this.exports, executionsKept, settings, clock };
    this.importJobs = new RecurrentJobs(this.imports, (it) => new ImportJob(it, this.importDeps), log, scheduler);
    this.exportJobs = new RecurrentJobs(this.exports, (it) => new ExportJob(it, this.exportDeps), log, scheduler);
  }

  /** Goes on with what the last stop interrupted, and starts the recurrent jobs. */
  async start(): Promise<void> {
    this.scheduler.start();
    await this.uploads.resume(this.deps.store.name === "sqlite");
    await this.followConfigurations();
  }

  async followConfigurations(): Promise<void> {
    await Promise.all([this.importJobs.follow(), this.exportJobs.follow()]).catch((error) => {
      this.deps.log.warn("The import and export configurations cannot be read", { reason: messageOf(error) });
    });
  }

  /** An import ends after its present batch, and the next start goes on from there. */
  async stop(): Promise<void> {
    await Promise.all([this.scheduler.stop(), this.uploads.stopped(), this.followConfigurations()]);
  }

  /** A configuration that is not active may be unfinished, but its endpoint must be of a kind that can work. */
  async saveImport(configuration: ImportConfiguration): Promise<void> {
    const { active, properties } = configuration;
    if (isRecurrent(configuration) && (active || properties.source)) {
      const job = new ImportJob(configuration, this.importDeps);
      if (active) job.check();
      if (active) planImport(configuration, this.deps.engine.catalog.list("propertyType"));
    }
    await this.imports.put(configuration);
    await this.importJobs.follow();
  }

  async saveExport(configuration: ExportConfiguration): Promise<void> {
    const { active, properties } = configuration;
    if (isRecurrent(configuration) && (active || properties.destination)) {
      const job = new ExportJob(configuration, this.exportDeps);
      if (active) job.check();
    }
    await this.exports.put(configuration);
    await this.exportJobs.follow();
  }

  /** Also calls off its imports that are under way. */
  async removeImport(id: string): Promise<void> {
    await this.imports.remove(id);
    await this.importJobs.follow();
    await this.uploads.callOff(id);
    for (const run of await this.runs.unfinished())
      if (run.configuration.itemId === id) await this.runs.abandon(run.id);
    await this.deps.store.documents.remove(FILES_READ, id);
  }

  async removeExport(id: string): Promise<void> {
    await this.exports.remove(id);
    await this.exportJobs.follow();
  }

  /** Resolves once the upload is sure to be imported. */
  async importUpload(upload: Upload, id: string): Promise<void> {
    if (!/^[\w.-]{1,255}$/.test(id)) {
      throw new InvalidInput("expected only letters, digits, dots, dashes and underscores", "importConfigId");
    }
    const configuration = await this.imports.get(id);
    if (!configuration) throw new NotFound(`there is no import configuration ${JSON.stringify(id)}`);
    planImport(configuration, this.deps.engine.catalog.list("propertyType"));
    await upload.accept(configuration);
  }

  /** Saves the configuration, as Unomi does, and records the execution before the text ends. */
  async exportOnce(configuration: ExportConfiguration): Promise<AsyncIterable<string>> {
    const segmentExport = new SegmentExport(configuration, this.exportDeps);
    await this.saveExport(configuration);
    async function* text(): AsyncGenerator<string> {
      yield* segmentExport.lines();
      await segmentExport.record();
    }
    return text();
  }
}
