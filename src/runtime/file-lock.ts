import { Database, SQLiteError } from "bun:sqlite";

/** Undefined while another process holds it. SQLite's file lock is the kernel's, so it dies with the process. */
export function tryLockFile(path: string): Disposable | undefined {
  const lock = new Database(path);
  try {
    lock.run("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return lock;
  } catch (error) {
    lock.close();
    if (error instanceof SQLiteError && error.code === "SQLITE_BUSY") return undefined;
    throw error;
  }
}
