import { closeSync, existsSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { FolderInUse, messageOf, OperatorError } from "../../model/errors.ts";
import { tryLockFile } from "../../runtime/file-lock.ts";

/** Where the store keeps what, inside the data folder. */
export interface StoreFiles {
  folder: string;
  database: string;
  journal: string;
  lock: string;
  /** A database that is still being written, and so counts for nothing. */
  draft: string;
  /** A finished database that is about to replace the present one and its journal. */
  successor: string;
  /** A database in the current format, into which an older one is being copied. */
  migrating: string;
  reserve: string;
}

export function filesIn(folder: string): StoreFiles {
  const database = join(folder, "contextd.db");
  return {
    folder,
    database,
    journal: join(folder, "journal"),
    lock: join(folder, "contextd.lock"),
    draft: `${database}.draft`,
    successor: `${database}.next`,
    migrating: `${database}.migrating`,
    reserve: join(folder, "reserve"),
  };
}

/** Makes a file's content, or a folder's list of names, durable. */
export function syncPath(path: string): void {
  const descriptor = openSync(path, "r");
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Makes this process the folder's owner.  */
export function lockFolder(files: StoreFiles): Disposable {
  let lock: Disposable | undefined;
  try {
    mkdirSync(files.folder, { recursive: true, mode: 0o700 });
    lock = tryLockFile(files.lock);
  } catch (error) {
    throw new OperatorError(`cannot use the data folder ${files.folder}: ${messageOf(error)}`);
  }
  if (!lock) throw new FolderInUse(files.folder);
  return lock;
}

/** Puts the draft in place of the database and its journal. A crash leaves the old state or the new, never a mix. */
export function installDraft(files: StoreFiles): void {
  syncPath(files.draft);
  renameSync(files.draft, files.successor);
  syncPath(files.folder);
  finishInstalling(files);
}

export function finishInstalling(files: StoreFiles): void {
  removeDatabase(files.draft);
  if (!existsSync(files.successor)) return;
  for (const path of [files.journal, `${files.database}-wal`, `${files.database}-shm`]) {
    rmSync(path, { recursive: true, force: true });
  }
  removeDatabase(files.migrating);
  syncPath(files.folder);
  renameSync(files.successor, files.database);
  syncPath(files.folder);
}

/** Removes a database, with the files that SQLite keeps beside it. */
export function removeDatabase(path: string): void {
  for (const suffix of ["", "-journal", "-wal", "-shm"]) rmSync(path + suffix, { force: true });
}

export function freeBytes(folder: string): number {
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize;
}
