import type { Database } from "bun:sqlite";
import { existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { OperatorError } from "../../model/errors.ts";
import type { ItemKind } from "../../model/items.ts";
import type { MigrationProgress } from "../store.ts";
import { freeBytes, removeDatabase } from "./folder.ts";
import { prepareDatabase } from "./tables/connect.ts";
import { openUntouched } from "./tables/inspect.ts";
import { appliedPosition, countItems, FORMAT_VERSION, hasTable, selectValue, TABLES } from "./tables/schema.ts";
import { writeItems } from "./write/apply-batch.ts";
import { checkpoint, emptyWal, openWritable } from "./write/checkpoint.ts";
import type { ItemWriter } from "./write/profile-writer.ts";

// Format 1 has the same journal, documents and look-up fields, and keeps each item as JSON text in `doc`.

const KINDS = ["profile", "session", "event"] as const;
const CHARACTERS_PER_STEP = 2 ** 23;
/** Of the old file's size. Histories shrink to under a third, and profiles hardly at all. */
const ROOM_NEEDED = { profile: 1, session: 0.9, event: 0.65 };
const ROOM_FOR_WAL = 64 * 2 ** 20;

/**
 * Copies a database of format 1 into a new file, a transaction for each step, and leaves the old one as it is. It goes
 * on where an earlier run into the same file has stopped, unless the old one has changed since.
 */
export function* migrateFormat1(from: string, to: string): Generator<MigrationProgress> {
  using old = openUntouched(from);
  const position = appliedPosition(old);
  if (!canResume(to, position)) removeDatabase(to);
  checkRoom(old, to);
  prepareDatabase(to);
  using file = openWritable(to);
  const { database } = file;
  checkpoint(file);
  if (!hasTable(database, "migration")) database.transaction(() => begin(old, database, position))();

  const count = (sql: string, ...parameters: number[]): number => selectValue<number>(old, sql, ...parameters) ?? 0;
  const reached = (kind: ItemKind): number => selectValue<number>(database, `SELECT ${kind} FROM migration`) ?? 0;
  const progress = { items: 0, of: 0 };
  for (const kind of KINDS) {
    progress.items += countItems(database, kind);
    progress.of += count(`SELECT count(*) FROM ${TABLES[kind]}`);
  }
  yield progress;

  for (const kind of KINDS) {
    for (let copied = 1; copied > 0; ) {
      copied = writeItems(database, (items) => copyRows(old, database, kind, reached(kind), items[kind]));
      checkpoint(file);
      progress.items += copied;
      if (copied > 0) yield { ...progress };
    }
  }
  database.run("DROP TABLE migration");
  emptyWal(file);
}

function canResume(path: string, position: number): boolean {
  if (!existsSync(path)) return false;
  try {
    using database = openUntouched(path);
    return hasTable(database, "migration") && appliedPosition(database) === position;
  } catch {
    return false;
  }
}

function begin(old: Database, database: Database, position: number): void {
  database.run("CREATE TABLE migration (profile, session, event); INSERT INTO migration VALUES (0, 0, 0)");
  database.query("UPDATE progress SET journal = ?").run(position);
  const copy = (select: string, insert: string): void => {
    for (const row of old.query(select).values()) database.query(insert).run(...row);
  };
  copy("SELECT collection, id, doc FROM documents ORDER BY rowid", "INSERT INTO documents VALUES (?, ?, ?)");
  copy(
    "SELECT kind, path FROM lookup_fields ORDER BY field",
    "INSERT OR IGNORE INTO lookup_fields VALUES (NULL, ?, ?, NULL)",
  );
}

function copyRows(old: Database, database: Database, kind: ItemKind, after: number, writer: ItemWriter): number {
  type Row = { n: number; id: string; doc: string };
  using select = old.prepare<Row, [number]>(`SELECT n, id, doc FROM ${TABLES[kind]} WHERE n > ? ORDER BY n`);
  let [rows, characters, last] = [0, 0, after];
  for (const { n, id, doc } of select.iterate(after)) {
    writer.put(id, doc);
    [rows, characters, last] = [rows + 1, characters + doc.length, n];
    if (characters >= CHARACTERS_PER_STEP) break;
  }
  database.query(`UPDATE migration SET ${kind} = ?`).run(last);
  return rows;
}

/** By the size of the latest items of each kind, and as if none had anything in common. */
function checkRoom(old: Database, to: string): void {
  const sizeOf = (kind: ItemKind): number => {
    const sample = `SELECT avg(octet_length(doc)) FROM (SELECT doc FROM ${TABLES[kind]} ORDER BY n DESC LIMIT 1000)`;
    const bytes = selectValue<number | null>(old, sample) ?? 0;
    return (bytes * ROOM_NEEDED[kind] + 150) * (selectValue<number>(old, `SELECT count(*) FROM ${TABLES[kind]}`) ?? 0);
  };
  const whole = KINDS.reduce((sum, kind) => sum + sizeOf(kind), 0);
  const needed = whole + Math.min(whole, ROOM_FOR_WAL) - (statSync(to, { throwIfNoEntry: false })?.size ?? 0);
  const free = freeBytes(dirname(to));
  if (needed <= free) return;
  const megabytes = (bytes: number): number => Math.ceil(bytes / 2 ** 20);
  throw new OperatorError(
    `migrating ${old.filename} to format ${FORMAT_VERSION} needs up to ${megabytes(needed)} MB in ${dirname(to)}, ` +
      `and ${megabytes(free)} MB are free. It was left as it is`,
  );
}
