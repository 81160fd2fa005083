import { closeSync, fdatasync, openSync } from "node:fs";
import { promisify } from "node:util";

const INTERVAL_MS = 15;

/**
 * Sends what the writer writes to the disk bit by bit. SQLite would sync a whole batch at its end, and the journal's
 * small writes would queue behind those megabytes. This only spreads the work: SQLite's own sync reports any failure.
 */
export async function flushMeanwhile(descriptor: number, writing: Promise<unknown>): Promise<void> {
  const ended = writing.catch(() => {});
  while (await Promise.race([ended.then(() => false), Bun.sleep(INTERVAL_MS).then(() => true)])) {
    await promisify(fdatasync)(descriptor).catch(() => {});
  }
}

/** Unlike the database, the WAL carries no locks that closing it would drop. */
export async function flushWalMeanwhile(database: string, writing: Promise<unknown>): Promise<void> {
  const descriptor = openSync(`${database}-wal`, "r");
  try {
    await flushMeanwhile(descriptor, writing);
  } finally {
    closeSync(descriptor);
  }
}
