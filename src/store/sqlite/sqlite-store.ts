import { SQLiteError } from "bun:sqlite";
import { existsSync, fstatSync, renameSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { messageOf, OperatorError } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";
import type { Metrics } from "../../ops/metrics.ts";
import { collectGarbageAfterBytes } from "../../runtime/garbage.ts";
import type { MigrationProgress, Store, StoreHealth } from "../store.ts";
import { sqliteDocuments } from "./documents.ts";
import { Fault } from "./fault.ts";
import { filesIn, finishInstalling, installDraft, lockFolder, type StoreFiles } from "./folder.ts";
import { SqliteItems } from "./items.ts";
import { loneNode } from "./lone-node.ts";
import { migrateFormat1 } from "./migrate-format-1.ts";
import { sqliteOutbox } from "./outbox.ts";
import { sqliteSearches } from "./search/searches.ts";
import { connectReader, prepareDatabase } from "./tables/connect.ts";
import { inspectDatabase, isFormat1 } from "./tables/inspect.ts";
import { lookupFields } from "./tables/lookup-keys.ts";
import { FORMAT_VERSION } from "./tables/schema.ts";
import { applyBatch } from "./write/apply-batch.ts";
import { withWriter, zeroEveryGap } from "./write/checkpoint.ts";
import type { Batch } from "./write/journal/batch.ts";
import { Journal } from "./write/journal/journal.ts";
import { recover } from "./write/journal/recover.ts";
import type { JournalSegment } from "./write/journal/segments.ts";
import { closeSegments, openSegments } from "./write/journal/segments.ts";
import { makeRoomToStart } from "./write/reserve.ts";
import { WriteLog } from "./write/write-log.ts";

export interface SqliteOptions {
  folder: string;
  log: Log;
  metrics: Metrics;
  /** For hot profiles and sessions. */
  cacheBytes?: number;
  /** More commits than this, waiting at once, are refused. */
  maxQueuedWrites?: number;
  /** How much journal goes into the tables at a time. At most three times as much waits. */
  batchBytes?: number;
  /** Hears of each step while an older format is migrated. */
  onMigration?: ((progress: MigrationProgress) => void) | undefined;
}

const LOG_PROGRESS_EVERY_MS = 5000;
/** So many reach the tables in a tenth of a second or two. */
const MOST_QUICK_RECORDS = 5000;

const DROPPED_END =
  "The journal ends in an incomplete write, which is dropped. After a crash or a power cut it was never acknowledged; " +
  "if the file was cut or copied while in use, it may have been";

/** Throws `OperatorError`, and changes nothing, if the folder is in use, damaged or from a newer version. */
export async function openSqliteStore(options: SqliteOptions): Promise<Store> {
  const files = filesIn(options.folder);
  const lock = lockFolder(files);
  try {
    await makeRoomToStart(files);
    finishInstalling(files);
    if (existsSync(files.database) && isFormat1(files.database)) await migrateFolder(files, options);
    return assemble(files, lock, options);
  } catch (error) {
    lock[Symbol.dispose]();
    if (error instanceof OperatorError) throw error;
    throw new OperatorError(`cannot use the data folder ${files.folder}: ${messageOf(error)}`);
  }
}

function assemble(files: StoreFiles, lock: Disposable, options: SqliteOptions): Store {
  const { log, metrics, cacheBytes = 30 * 2 ** 20, maxQueuedWrites = 1000, batchBytes = 64 * 2 ** 20 } = options;

  const afterWriting = (bytes: number): void => collectGarbageAfterBytes(bytes, cacheBytes);
  const writeLog = new WriteLog({
    files,
    ...openFiles(files, log),
    batchBytes,
    maxQueuedWrites,
    afterWriting,
    log,
    metrics,
  });
  const database = connectReader(files.database);
  const readFault = new Fault("read some of its data", log);
  const { close: closeSearches, ...searches } = sqliteSearches(files, database, writeLog);
  const items = new SqliteItems(database, writeLog, searches, cacheBytes, readFault);
  metrics.gauge("store_cache_bytes", "Memory taken by cached profiles and sessions", () => items.cachedBytes);
  if (lookupFields(database).some(({ builtTo }) => builtTo !== null)) writeLog.buildLookups();

  async function close(): Promise<void> {
    await writeLog.close(async () => {
      await closeSearches();
      items.close();
      database.close();
    });
    lock[Symbol.dispose]();
  }
  let closing: Promise<void> | undefined;

  return {
    name: "sqlite",
    load: (kind, id) => items.load(kind, id),
    commit: (changes, ticket, messages) => items.commit(changes, ticket, messages),
    outbox: sqliteOutbox(database, writeLog),
    history: (question) => items.history(question),
    ...searches,
    documents: sqliteDocuments(database, writeLog),
    cluster: loneNode(),
    async removeBefore(kind, time, signal): Promise<number> {
      let removed: number | undefined;
      try {
        removed = await writeLog.removeBefore(kind, time, signal);
        return removed;
      } finally {
        // One that failed may have removed some.
        if (removed !== 0) items.forget(kind);
      }
    },
    finishRemoving: (signal) => writeLog.finishRemoving(signal),
    changeMembership: (change) => items.changeMembership(change),
    isBehindOnHistory: () =>
      writeLog.batches.reduce((sum, batch) => sum + batch.countNeeded(["session", "event"]), 0) > MOST_QUICK_RECORDS,
    scrub: shared(async () => {
      items.forget();
      await writeLog.scrub();
    }),
    health: (): StoreHealth => ({
      fault: writeLog.fault,
      details: {
        format: FORMAT_VERSION,
        damage: readFault.reason,
        queuedWrites: writeLog.queuedWrites,
        unappliedBytes: writeLog.unappliedBytes,
      },
    }),
    close: () => (closing ??= close()),
  };
}

function recoverJournal(files: StoreFiles, segments: readonly JournalSegment[], log: Log): Batch {
  const recovered = recover(segments, inspectDatabase(files.database, "start"));
  const last = segments.at(-1);
  const bytes = last ? last.start + fstatSync(last.descriptor).size - recovered.end : 0;
  if (bytes > 0) log.warn(DROPPED_END, { file: last?.path, bytes });
  return recovered;
}

/** The old database and its journal stay as they are until the new one holds both. */
async function migrateFolder(files: StoreFiles, { log, onMigration }: SqliteOptions): Promise<void> {
  const segments = openSegments(files.journal);
  try {
    const recovered = recoverJournal(files, segments, log);
    let loggedAt = Number.NEGATIVE_INFINITY;
    for (const progress of migrateFormat1(files.database, files.migrating)) {
      onMigration?.(progress);
      if (performance.now() - loggedAt >= LOG_PROGRESS_EVERY_MS) {
        log.info(`Migrating the database to format ${FORMAT_VERSION}`, progress);
        loggedAt = performance.now();
      }
      await setImmediate();
    }
    withWriter(files.migrating, ({ database }) => applyBatch(database, segments, recovered.positions(), recovered.end));
  } finally {
    closeSegments(segments);
  }
  renameSync(files.migrating, files.draft);
  installDraft(files);
  log.info(`Migrated the database to format ${FORMAT_VERSION}`);
}

/** Checks all that is there before it changes any of it. */
function openFiles(files: StoreFiles, log: Log): { journal: Journal; recovered: Batch } {
  const segments = openSegments(files.journal);
  try {
    if (!existsSync(files.database)) {
      if (segments.length > 0) throw new OperatorError(`${files.database} is missing, although its journal is there`);
      prepareDatabase(files.draft);
      installDraft(files);
    }
    const hadWal = existsSync(`${files.database}-wal`);
    const recovered = recoverJournal(files, segments, log);
    const hasLostWal = segments.length > 0 && !hadWal;
    cleanAfterCrash(files, hasLostWal);
    return { journal: new Journal(files.journal, segments, recovered.end), recovered };
  } catch (error) {
    closeSegments(segments);
    throw error;
  }
}

/** The WAL says which pages are still to be cleaned, unless another program has folded it in. */
function cleanAfterCrash(files: StoreFiles, hasLostWal: boolean): void {
  try {
    withWriter(files.database, (file) => hasLostWal && zeroEveryGap(file));
  } catch (error) {
    // On a full disk the WAL stays, for a later checkpoint.
    if (!(error instanceof SQLiteError && error.code === "SQLITE_FULL")) throw error;
  }
}

/** Runs the task after each call, but only once for all the calls that arrive while it is running. */
function shared(task: () => Promise<void>): () => Promise<void> {
  let running: Promise<unknown> = Promise.resolve();
  let next: Promise<void> | undefined;
  return () => {
    next ??= running.then(() => {
      next = undefined;
      return task();
    });
    running = next.catch(() => {});
    return next;
  };
}
