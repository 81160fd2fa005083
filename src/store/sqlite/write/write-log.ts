import { closeSync, fdatasync, openSync } from "node:fs";
import { promisify } from "node:util";
import type { Path } from "../../../conditions/predicate.ts";
import { messageOf, Unavailable } from "../../../model/errors.ts";
import type { Log } from "../../../ops/log.ts";
import type { Metrics } from "../../../ops/metrics.ts";
import { flushPath, flushWhile } from "../../../runtime/flush.ts";
import { OnDemandWorker } from "../../../runtime/worker.ts";
import type { MembershipChange } from "../../store.ts";
import { Fault } from "../fault.ts";
import type { StoreFiles } from "../folder.ts";
import type { BlockKind } from "../tables/schema.ts";
import { Backlog } from "./backlog.ts";
import type { Batch } from "./journal/batch.ts";
import type { GroupEntry } from "./journal/group.ts";
import type { Journal } from "./journal/journal.ts";
import type { JournalRecord, RecordKind } from "./journal/records.ts";
import { BEFORE_EVERY_KEY, INDEX_TABLES, type IndexKey } from "./purge.ts";
import type { PurgeStep } from "./purge-steps.ts";
import { purgeSteps } from "./purge-steps.ts";
import { keepReserve } from "./reserve.ts";
import type { StoreWriter, WriterSetup } from "./store-writer.worker.ts";
import { WriteQueue } from "./write-queue.ts";

const SCRUB_RETRY_MS = 3000;
const FLUSH_EVERY_MS = 15;

export interface Write extends JournalRecord {
  /** The caller knows that no such item exists yet. */
  isNew?: boolean;
}

/** Hears of a durable write just before reads begin to show it. The record's bytes start at `offset`. */
export type WriteListener = (write: Write, frame: Buffer, offset: number) => void;

export interface WriteLogOptions {
  files: StoreFiles;
  journal: Journal;
  /** What the journal held at start. */
  recovered: Batch;
  batchBytes: number;
  maxQueuedWrites: number;
  afterWriting(bytes: number): void;
  log: Log;
  metrics: Metrics;
}

/** The write path: through the queue into the journal, then from the backlog into the tables. */
export class WriteLog {
  onWrite: WriteListener = () => {};
  /** Called when the writer has answered, before whoever asked it goes on. */
  onTablesChanged = (): void => {};
  private readonly faults: Fault[];
  private readonly queue: WriteQueue<Write>;
  private readonly backlog: Backlog;
  private readonly writer: OnDemandWorker<WriterSetup, StoreWriter>;
  /** Closing any descriptor of a file drops all the process's locks on it, so this one outlives every connection. */
  private readonly databaseFile: number;
  private building: Promise<void> = Promise.resolve();
  private scrubTimer: Timer | undefined;
  private isClosed = false;
  private purges = 0;

  constructor(private readonly options: WriteLogOptions) {
    const { files, journal, recovered, batchBytes, maxQueuedWrites, log, metrics } = options;
    const journalFault = new Fault("write its journal", log);
    const tablesFault = new Fault("update its tables", log);
    const countGroup = metrics.counter("store_groups_total", "Groups of commits synced to the journal");
    this.faults = [journalFault, tablesFault];
    this.databaseFile = openSync(files.database, "r+");
    this.writer = new OnDemandWorker(
      () => new Worker(new URL("./store-writer.worker.ts", import.meta.url), { smol: true }),
      { files, descriptor: this.databaseFile },
      () => this.onTablesChanged(),
    );
    this.backlog = new Backlog(recovered, {
      batchBytes,
      fault: tablesFault,
      apply: (...records) => this.flushing(this.writer.call("apply", ...records), "wal"),
      tidy: () => this.tidy(),
    });
    this.queue = new WriteQueue({
      journal,
      fault: journalFault,
      maxQueuedWrites,
      admit: () => this.backlog.admit(),
      publish: (entries, frame, position) => {
        countGroup();
        this.publish(entries, frame, position);
      },
      onRefusal: metrics.counter("store_writes_shed_total", "Commits refused because the write queue was full"),
    });
    metrics.gauge("store_queued_writes", "Commits waiting for the journal", () => this.queuedWrites);
    metrics.gauge("store_unapplied_bytes", "Journal bytes that the tables do not hold yet", () => this.unappliedBytes);
  }

  get fault(): string | undefined {
    return this.faults.find(({ reason }) => reason)?.reason;
  }

  get queuedWrites(): number {
    return this.queue.length;
  }

  get unappliedBytes(): number {
    return this.backlog.bytes;
  }

  /** What the tables may lack, oldest first. */
  get batches(): readonly Batch[] {
    return this.backlog.batches;
  }

  write(writes: readonly Write[]): Promise<void> {
    return this.queue.add(writes);
  }

  /** The latest record of this thing, unless the tables are sure to have it. */
  unapplied(kind: RecordKind, id: string): JournalRecord | undefined {
    const { journal } = this.options;
    for (const { latest, newEvents } of this.batches.toReversed()) {
      const position = latest[kind].get(id);
      if (position !== undefined) return journal.read(position);
      const candidates = kind === "event" ? newEvents.candidates(id) : [];
      const record = candidates.map((each) => journal.read(each)).findLast((each) => each.id === id);
      if (record) return record;
    }
    return undefined;
  }

  /** A profile's events that the tables may lack. It must be read to its end without waiting. */
  *unappliedEvents(profileId: string): Generator<{ id: string; text: string }> {
    for (const position of this.batches.flatMap(({ eventsByOwner }) => eventsByOwner.candidates(profileId))) {
      const { id, owner, text } = this.options.journal.read(position);
      const isLatest = this.batches.every(({ latest }) => (latest.event.get(id) ?? 0) <= position);
      if (isLatest && owner === profileId && text !== undefined) yield { id, text };
    }
  }

  catchUp(kinds: readonly RecordKind[]): Promise<void> {
    return this.backlog.catchUp(kinds);
  }

  async addLookupField(path: Path): Promise<void> {
    await this.writer.call("addLookupField", path);
    this.buildLookups();
  }

  /** Finishes every unbuilt field in the background, in steps between which batches get their turn. */
  buildLookups(): void {
    this.building = this.building
      .then(async () => {
        while (!this.isClosed && (await this.writer.call("buildLookups"))) await this.checkpoint();
      })
      .catch((error) => this.warn("An index was not finished; the next start resumes it", error));
  }

  changeMembership(change: MembershipChange): Promise<string[]> {
    return this.flushing(this.writer.call("changeMembership", change), "wal").finally(() => this.tidy());
  }

  /** Deletes straight from the tables, so that it needs no room for a journal, and returns how many went. */
  removeBefore(kind: BlockKind, time: number, signal: AbortSignal): Promise<number> {
    return this.purge(signal, async (step) => {
      let removed = 0;
      const removeAll = async (): Promise<void> => {
        for (let some = 1; some > 0; removed += some)
          some = await step((blocks) =>
            this.flushing(this.writer.call("removeBlocksBefore", kind, time, blocks), "wal", "database"),
          );
      };
      // What waits in the journal may fit only once older rows have gone.
      await this.emptyJournal().catch(() => removeAll().then(() => this.emptyJournal()));
      await removeAll();
      return removed;
    });
  }

  finishRemoving(signal: AbortSignal): Promise<void> {
    return this.purge(signal, async (step) => {
      for (const table of INDEX_TABLES) {
        for (let key: IndexKey | undefined = BEFORE_EVERY_KEY; key !== undefined; ) {
          const after: IndexKey = key;
          key = await step((blocks) =>
            this.flushing(this.writer.call("dropStaleEntries", table, after, blocks * 500), "wal", "database"),
          );
        }
      }
      await this.writer.call("emptyWal").catch(() => {});
    });
  }

  /** Leaves no byte of what has so far been deleted or overwritten in the journal, the WAL or the database. */
  async scrub(): Promise<void> {
    clearTimeout(this.scrubTimer);
    try {
      await this.emptyJournal();
      await this.writer.call("emptyWal");
    } catch (error) {
      // The items are deleted already, so nobody may ask again.
      if (!this.isClosed) this.scrubTimer = setTimeout(() => this.scrub().catch(() => {}), SCRUB_RETRY_MS).unref();
      throw new Unavailable(`erased data is still in the store's files, until this passes: ${messageOf(error)}`);
    }
  }

  /** `closeReaders` runs once nothing more is written, and must close every other connection. */
  async close(closeReaders: () => Promise<void>): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.scrubTimer);
    this.backlog.stop();
    await this.queue.close();
    await this.building;
    await this.emptyJournal().catch((error) => this.warn("The journal is left for the next start to apply", error));
    await this.writer.close();
    await closeReaders();
    this.options.journal.close();
    closeSync(this.databaseFile);
  }

  private async purge<T>(signal: AbortSignal, task: (step: PurgeStep) => Promise<T>): Promise<T> {
    this.purges++;
    try {
      return await task(purgeSteps(this.options.files, signal));
    } finally {
      this.purges--;
    }
  }

  private publish(entries: readonly GroupEntry<Write>[], frame: Buffer, position: number): void {
    const { forming } = this.backlog;
    for (const { record, offset } of entries) {
      this.onWrite(record, frame, offset);
      forming.add(record, position + offset, record.isNew);
    }
    this.backlog.extendTo(position + frame.length);
    this.options.afterWriting(frame.length);
  }

  /** Sends what the writer puts into these files to the disk as it goes. */
  private flushing<T>(writing: Promise<T>, ...files: ("wal" | "database")[]): Promise<T> {
    const flushes = {
      wal: () => flushPath(`${this.options.files.database}-wal`),
      database: () => promisify(fdatasync)(this.databaseFile),
    };
    for (const file of files) void flushWhile(writing, flushes[file], FLUSH_EVERY_MS);
    return writing;
  }

  /** If this fails, the next call does the work of both. */
  private tidy(): void {
    const { journal, files } = this.options;
    const tidying = [
      this.checkpoint(),
      journal.discardBefore(this.backlog.applied),
      this.purges === 0 && keepReserve(files),
    ];
    Promise.all(tidying).catch((error) => this.warn("The store could not reclaim space", error));
  }

  private checkpoint(): Promise<void> {
    return this.flushing(this.writer.call("checkpoint"), "database");
  }

  private async emptyJournal(): Promise<void> {
    const { journal } = this.options;
    await this.queue.between(() => journal.endSegment());
    await this.backlog.applyUpTo(this.backlog.forming.end);
    await journal.discardBefore(this.backlog.applied);
  }

  private warn(message: string, error: unknown): void {
    this.options.log.warn(message, { cause: messageOf(error) });
  }
}
