import { setTimeout as sleep } from "node:timers/promises";
import type { Settings } from "../../config/settings.ts";
import { messageOf, OperatorError } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";
import { withLease } from "../lease.ts";
import { Unreachable } from "../offline.ts";
import type { MigrationProgress } from "../store.ts";
import { ClusterState } from "./cluster-state.ts";
import { IndicesVanished } from "./faults.ts";
import { ItemRows } from "./item-rows.ts";
import { checkIndices } from "./layout/check-indices.ts";
import { CLUSTER_FORMAT, indicesLackingShards } from "./layout/indices.ts";
import type { IndexLayout } from "./layout/layout.ts";
import { copyFormat1 } from "./layout/migrate-format-1.ts";
import type { Link } from "./link.ts";
import type { LocalFile } from "./local/local-file.ts";

interface ReadinessDeps {
  link: Link;
  layout: IndexLayout;
  file: LocalFile;
  node: string;
  settings: Settings["elasticsearch"];
  log: Log;
  signal: AbortSignal;
}

const CHECK_EVERY_MS = 3000;
const LOG_PROGRESS_EVERY_MS = 5000;

/** Sees that the cluster has this installation's indices, in this format, before the store uses it and from then on. */
export class Readiness {
  /** What keeps the node from the cluster and is no mere outage. */
  fault: string | undefined;
  /** The indices that lack a shard. */
  unavailable: string[] = [];
  progress: MigrationProgress | undefined;
  private nextCheck = 0;
  private loggedAt = Number.NEGATIVE_INFINITY;
  private migrating: Promise<void> | undefined;

  constructor(private readonly deps: ReadinessDeps) {}

  /** Throws as `Link.connect` does. */
  async connect(): Promise<void> {
    this.deps.layout.forgetVersion();
    await this.deps.link.connect(() => this.check());
  }

  /** Called several times a second, while the node is connected. */
  async maintain(): Promise<void> {
    if (performance.now() < this.nextCheck) return void (await this.deps.layout.load());
    await this.check().catch((error) =>
      Promise.reject(error instanceof OperatorError ? this.deps.link.lose(error) : error),
    );
  }

  get isMigrating(): boolean {
    return this.deps.layout.record.migration !== undefined;
  }

  async stopped(): Promise<void> {
    await this.migrating;
  }

  private async check(): Promise<void> {
    const { link, layout, file, settings, log } = this.deps;
    const place = `${settings.clusterName}/${settings.indexPrefix}`;
    const known = file.database
      .query<{ id: string }, [string]>("SELECT id FROM installations WHERE place = ?")
      .get(place)?.id;
    this.nextCheck = performance.now() + CHECK_EVERY_MS;
    try {
      this.unavailable = await indicesLackingShards(link.direct, `${settings.indexPrefix}.*`);
      const id = await checkIndices({ caller: link.direct, settings, layout, log }, known);
      const note = (): unknown =>
        file.database.query("INSERT OR REPLACE INTO installations VALUES (?, ?)").run(place, id);
      if (id !== known) await file.write(note);
    } catch (error) {
      if (error instanceof IndicesVanished) this.fault = error.message;
      throw error;
    }
    this.fault = this.isMigrating ? `the indices are being migrated to format ${CLUSTER_FORMAT}` : undefined;
    if (!this.fault) return;
    this.migrating ??= this.migrate().finally(() => {
      this.migrating = undefined;
    });
    throw new Unreachable(this.fault);
  }

  /** One node at a time copies, and all spool their visits meanwhile. */
  private async migrate(): Promise<void> {
    const { link, layout, node, settings, log } = this.deps;
    const caller = link.direct;
    const onProgress = (progress: MigrationProgress): void => {
      this.progress = progress;
      if (performance.now() - this.loggedAt < LOG_PROGRESS_EVERY_MS) return;
      this.loggedAt = performance.now();
      log.info(`Migrating the indices to format ${CLUSTER_FORMAT}`, progress);
    };
    const items = new ItemRows(caller, layout, node, 1);
    const copy = (signal: AbortSignal): Promise<void> =>
      copyFormat1({ caller, prefix: settings.indexPrefix, layout, items, signal, onProgress });
    const leases = new ClusterState(caller, node, 0);
    try {
      if (await withLease(leases, "migration", this.deps.signal, copy))
        log.info(`Migrated the indices to format ${CLUSTER_FORMAT}`);
    } catch (error) {
      if (this.deps.signal.aborted) return;
      log.warn("Migrating the indices will be tried again", { reason: messageOf(error) });
      await sleep(LOG_PROGRESS_EVERY_MS, undefined, this.deps).catch(() => {});
    } finally {
      this.progress = undefined;
      await leases.withdraw();
    }
  }
}
