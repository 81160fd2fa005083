import { Database } from "bun:sqlite";
import { chmodSync, copyFileSync, existsSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { messageOf, OperatorError } from "../../model/errors.ts";
import type { ItemKind } from "../../model/items.ts";
import { filesIn, finishInstalling, installDraft, lockFolder, syncPath } from "./folder.ts";
import { connectWriter, prepareDatabase } from "./tables/connect.ts";
import { inspectDatabase, openUntouched } from "./tables/inspect.ts";
import { appliedPosition, migrateSchema, selectValue, TABLES } from "./tables/schema.ts";
import { applyBatch } from "./write/apply-batch.ts";
import { recover } from "./write/journal/recover.ts";
import { closeSegments, type JournalSegment, openSegments } from "./write/journal/segments.ts";

/** How many items of each kind a database holds. */
export type Contents = Record<ItemKind, number>;

/**
 * Writes one self-contained database that holds every write acknowledged before the call, and no part of a commit
 * without the rest. It needs nothing of a server that may be running, and takes no lock from it.
 */
export function backUp(folder: string, target: string): Contents {
  const files = filesIn(folder);
  if (!existsSync(files.database)) throw new OperatorError(`there is nothing to back up: ${files.database} is missing`);
  if (resolve(target) === resolve(files.database)) throw new OperatorError(`${target} is the store's own database`);
  const partial = `${target}.partial`;
  // The journal first: whatever has left it by now is in any later view of the tables.
  const segments = openSegments(files.journal);
  try {
    inspectDatabase(files.database, "start");
    writeFileSync(partial, "", { mode: 0o600 });
    copyTables(files.database, partial);
    const contents = completeCopy(partial, segments);
    syncPath(partial);
    renameSync(partial, target);
    syncPath(dirname(target));
    return contents;
  } catch (error) {
    for (const path of [partial, `${partial}-journal`]) rmSync(path, { force: true });
    throw error instanceof OperatorError
      ? error
      : new OperatorError(`cannot back up to ${target}: ${messageOf(error)}`);
  } finally {
    closeSegments(segments);
  }
}

/** Replaces the folder's data with a backup, once every page of that has been checked. No server may be running. */
export function restore(folder: string, source: string): Contents {
  if (!existsSync(source)) throw new OperatorError(`${source} does not exist`);
  if (existsSync(`${source}-wal`)) {
    throw new OperatorError(`${source} is a live database and not a backup; make one with "contextd backup"`);
  }
  const files = filesIn(folder);
  using _lock = lockFolder(files);
  inspectDatabase(source, "thorough");
  try {
    finishInstalling(files);
    copyFileSync(source, files.draft);
    chmodSync(files.draft, 0o600);
    prepareDatabase(files.draft);
    const contents = contentsAt(files.draft);
    installDraft(files);
    return contents;
  } catch (error) {
    rmSync(files.draft, { force: true });
    throw new OperatorError(`cannot restore into ${folder}: ${messageOf(error)}`);
  }
}

function copyTables(source: string, target: string): void {
  using database = openUntouched(source);
  database.run("VACUUM INTO ?", [target]);
}

function completeCopy(path: string, segments: readonly JournalSegment[]): Contents {
  using database = connectWriter(path);
  migrateSchema(database);
  const batch = recover(segments, appliedPosition(database));
  applyBatch(database, segments, batch.positions(), batch.end);
  return contentsOf(database);
}

function contentsAt(path: string): Contents {
  using database = new Database(path, { readwrite: true });
  return contentsOf(database);
}

function contentsOf(database: Database): Contents {
  const count = (kind: ItemKind): number => selectValue<number>(database, `SELECT count(*) FROM ${TABLES[kind]}`) ?? 0;
  return { profile: count("profile"), session: count("session"), event: count("event") };
}
