import type { Database } from "bun:sqlite";
import { chmodSync, copyFileSync, existsSync, renameSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { messageOf, OperatorError } from "../../model/errors.ts";
import type { ItemKind } from "../../model/items.ts";
import { filesIn, finishInstalling, installDraft, lockFolder, removeDatabase, syncPath } from "./folder.ts";
import { migrateFormat1 } from "./migrate-format-1.ts";
import { connectWriter, prepareDatabase } from "./tables/connect.ts";
import { inspectDatabase, isFormat1, openUntouched } from "./tables/inspect.ts";
import { appliedPosition, countItems, selectValue } from "./tables/schema.ts";
import { applyBatch } from "./write/apply-batch.ts";
import { withWriter, zeroEveryGap } from "./write/checkpoint.ts";
import { recover } from "./write/journal/recover.ts";
import { closeSegments, type JournalSegment, openSegments } from "./write/journal/segments.ts";

/** How many items of each kind a database holds. */
export type Contents = Record<ItemKind, number>;

/**
 * Writes one self-contained database that holds every write acknowledged before the call, and no part of a commit
 * without the rest. It needs nothing of a server that may be running, and takes no lock from it.
 */
export function backUp(folder: string, target: string, attempts = 5): Contents {
  const files = filesIn(folder);
  if (!existsSync(files.database)) throw new OperatorError(`there is nothing to back up: ${files.database} is missing`);
  if (resolve(target) === resolve(files.database)) throw new OperatorError(`${target} is the store's own database`);
  const [partial, older] = [`${target}.partial`, `${target}.format-1`];
  // The journal first: whatever has left it by now is in any later view of the tables.
  const segments = openSegments(files.journal);
  try {
    inspectDatabase(files.database, "start");
    removeDatabase(partial);
    if (isFormat1(files.database)) {
      // A copy first, since a server of the older version may be writing.
      copyTables(files.database, older);
      Array.from(migrateFormat1(older, partial));
      removeDatabase(older);
    } else copyTables(files.database, partial);
    const contents = completeCopy(partial, segments);
    if (!contents && attempts > 1) return backUp(folder, target, attempts - 1);
    if (!contents) throw new Error("the journal ends before what the tables hold");
    syncPath(partial);
    renameSync(partial, target);
    syncPath(dirname(target));
    return contents;
  } catch (error) {
    for (const path of [partial, older]) removeDatabase(path);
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
    if (isFormat1(source)) Array.from(migrateFormat1(source, files.draft));
    else {
      copyFileSync(source, files.draft);
      chmodSync(files.draft, 0o600);
      prepareDatabase(files.draft);
      withWriter(files.draft, zeroEveryGap);
    }
    const contents = withWriter(files.draft, ({ database }) => contentsOf(database));
    installDraft(files);
    return contents;
  } catch (error) {
    removeDatabase(files.draft);
    throw new OperatorError(`cannot restore into ${folder}: ${messageOf(error)}`);
  }
}

function copyTables(source: string, target: string): void {
  writeFileSync(target, "", { mode: 0o600 });
  using database = openUntouched(source);
  database.run("VACUUM INTO ?", [target]);
}

/** Undefined if the tables hold part of a journal file that was started a moment after these were opened. */
function completeCopy(path: string, segments: readonly JournalSegment[]): Contents | undefined {
  using database = connectWriter(path);
  // A backup is one file.
  database.run("PRAGMA journal_mode = DELETE");
  const batch = recover(segments, appliedPosition(database));
  if ((selectValue<number>(database, "SELECT furthest FROM progress") ?? 0) > batch.end) return undefined;
  applyBatch(database, segments, batch.positions(), batch.end);
  return contentsOf(database);
}

function contentsOf(database: Database): Contents {
  const count = (kind: ItemKind): number => countItems(database, kind);
  return { profile: count("profile"), session: count("session"), event: count("event") };
}
