import { Database } from "bun:sqlite";
import { existsSync, writeFileSync } from "node:fs";
import { createIdTables, createSchema, formatVersion, PACKED_BLOCKS } from "./schema.ts";

/** The one connection that writes. */
export function connectWriter(path: string): Database {
  const database = new Database(path, { readwrite: true });
  // The journal is deleted as soon as a transaction commits, so the commit must be on disk.
  database.run("PRAGMA synchronous = FULL");
  // Deleted rows and freed pages are zeroed at once, which leaves little for `checkpoint.ts` to do.
  database.run("PRAGMA secure_delete = ON");
  // Enough for the recent look-ups and the inner pages of large trees.
  database.run("PRAGMA cache_size = -8000");
  // Checkpoints follow each batch instead, and wait for readers, so that the WAL starts over every time.
  database.run("PRAGMA wal_autocheckpoint = 0");
  // Longer than any slice of a search. A backup holds on for longer still, and is not waited for.
  database.run("PRAGMA busy_timeout = 250");
  // Overwriting the WAL is faster than growing it, but an unusual batch need not leave its mark.
  database.run(`PRAGMA journal_size_limit = ${96 * 2 ** 20}`);
  // Statement journals would otherwise go to a temporary folder, which a minimal image lacks.
  database.run("PRAGMA temp_store = MEMORY");
  database.run(PACKED_BLOCKS);
  createIdTables(database);
  return database;
}

export function connectReader(path: string): Database {
  // Opened for writing all the same: the last connection to close can then fold the WAL away.
  const database = new Database(path, { readwrite: true });
  database.run("PRAGMA busy_timeout = 2000; PRAGMA query_only = ON; PRAGMA temp_store = MEMORY");
  return database;
}

/** Gives a new file its tables, and a new or copied one a WAL, by which readers and the writer do not block each other. */
export function prepareDatabase(path: string): void {
  // Only the owner may read visitors' data. The WAL takes its permissions from this file.
  if (!existsSync(path)) writeFileSync(path, "", { mode: 0o600 });
  using database = new Database(path, { readwrite: true });
  if (formatVersion(database) === 0) createSchema(database);
  database.run("PRAGMA journal_mode = WAL");
}
