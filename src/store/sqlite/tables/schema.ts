import type { Database } from "bun:sqlite";
import type { ItemKind } from "../../../model/items.ts";
import type { JsonObject } from "../../../model/json.ts";
import { readPath } from "../../../model/path.ts";
import { readDate } from "../../../model/time.ts";

/** "CTXD", in the file's header. */
export const APPLICATION_ID = 0x43545844;
export const FORMAT_VERSION = 2;

export const TABLES: Record<ItemKind, string> = { profile: "profiles", session: "sessions", event: "events" };

/** The kinds that are stored in blocks. */
export type BlockKind = Exclude<ItemKind, "profile">;

export const ID_TABLES: Record<BlockKind, string> = { session: "session_ids", event: "event_ids" };

/** A row's `n` is its block's id times this, plus its place in the block. */
export const BLOCK_ROWS = 128;

/** The path whose date fills each table's `time` column. */
export const TIME_PATHS: Record<ItemKind, readonly string[]> = {
  profile: ["systemProperties", "lastUpdated"],
  session: ["timeStamp"],
  event: ["timeStamp"],
};

/** Stands for a missing date: it is earlier than any real one. */
export const NO_TIME = -9e15;

/** `columns.ts` says what the columns without a type hold. */
const SCHEMA = `
  -- How far the whole journal has been applied and how far any of it, how far the sweep of recent_lookups has come,
  -- and the last serial given.
  CREATE TABLE progress (
    journal INTEGER NOT NULL, furthest INTEGER NOT NULL, sweep INTEGER NOT NULL, serial INTEGER NOT NULL);
  INSERT INTO progress VALUES (0, 0, 0, 0);
  CREATE TABLE documents (
    collection TEXT NOT NULL, id TEXT NOT NULL, doc TEXT NOT NULL, PRIMARY KEY (collection, id));

  -- "written" is by the wall clock. The body comes last, so that listing messages does not read it.
  CREATE TABLE outbox (
    id TEXT PRIMARY KEY, queue TEXT NOT NULL, profile_id TEXT NOT NULL, failed INTEGER NOT NULL, written INTEGER NOT NULL,
    since INTEGER NOT NULL, due INTEGER NOT NULL, bytes INTEGER NOT NULL, doc TEXT NOT NULL);
  CREATE INDEX outbox_by_writing ON outbox (failed, written, id);
  CREATE INDEX outbox_by_queue ON outbox (queue, failed, id, bytes);
  CREATE INDEX outbox_by_profile ON outbox (profile_id);

  -- A profile keeps its n for life. "keys" lists its entries in the look-up tables, and "moving_from" the other ids
  -- that its events may still carry.
  CREATE TABLE profiles (
    n INTEGER PRIMARY KEY, id NOT NULL UNIQUE, time INTEGER NOT NULL, keys TEXT NOT NULL, moving_from TEXT,
    doc NOT NULL);
  CREATE INDEX profiles_by_time ON profiles (time);
  CREATE INDEX profiles_moving ON profiles (n) WHERE moving_from IS NOT NULL;

  -- A block is a run of rows of one kind, type and hour. Its times and serials are bounds, which a deletion may leave
  -- too wide. No id is used twice, so a look-up entry that outlives its block finds nothing.
  CREATE TABLE blocks (
    id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, folded_type TEXT NOT NULL, hour INTEGER NOT NULL,
    type TEXT NOT NULL, items INTEGER NOT NULL, used INTEGER NOT NULL, first_time INTEGER NOT NULL,
    last_time INTEGER NOT NULL, first_serial INTEGER NOT NULL, last_serial INTEGER NOT NULL);
  CREATE INDEX blocks_by_hour ON blocks (kind, hour);
  CREATE INDEX blocks_by_type ON blocks (kind, folded_type, hour);

  -- "serial" is the order of arrival.
  CREATE TABLE sessions (
    n INTEGER PRIMARY KEY, time INTEGER NOT NULL, serial INTEGER NOT NULL, profile_id, id NOT NULL,
    template NOT NULL, duration, last_event_date, system_properties, properties, profile, origin_event_types,
    origin_event_ids);
  CREATE TABLE events (
    n INTEGER PRIMARY KEY, time INTEGER NOT NULL, serial INTEGER NOT NULL, profile_id, session_id, id NOT NULL,
    template NOT NULL, source, properties, target, flattened_properties, message_id);
  -- A value that several rows hold, for as long as any does.
  CREATE TABLE shared_values (
    id INTEGER PRIMARY KEY AUTOINCREMENT, hash INTEGER NOT NULL, uses INTEGER NOT NULL, text TEXT NOT NULL);
  CREATE INDEX shared_values_by_hash ON shared_values (hash);

  -- "n" is a profile's, or the id of a block.
  CREATE TABLE lookups (key INTEGER NOT NULL, n INTEGER NOT NULL, PRIMARY KEY (key, n)) WITHOUT ROWID;
  CREATE TABLE recent_lookups (key INTEGER NOT NULL, n INTEGER NOT NULL, PRIMARY KEY (key, n)) WITHOUT ROWID;
  -- While a field is being built, built_to is the last profile that has its keys.
  CREATE TABLE lookup_fields (
    field INTEGER PRIMARY KEY, kind TEXT NOT NULL, path TEXT NOT NULL, built_to INTEGER, UNIQUE (kind, path));
  INSERT INTO lookup_fields (field, kind, path) VALUES
    (1, 'event', '["itemId"]'),
    (2, 'event', '["profileId"]'),
    (3, 'event', '["sessionId"]'),
    (4, 'session', '["itemId"]'),
    (5, 'session', '["profileId"]'),
    (6, 'profile', '["itemId"]'),
    (7, 'profile', '["segments"]'),
    (8, 'profile', '["systemProperties","lists"]'),
    (9, 'profile', '["mergedWith"]'),
    (10, 'profile', '["properties","email"]'),
    (11, 'profile', '["systemProperties","mergeIdentifier"]'),
    (12, 'profile', '["internal","isAlias"]');

  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT_VERSION};
`;

/** It holds nothing that `events` does not, so a file may lack it or any of its rows. See `packed-blocks.ts`. */
export const PACKED_BLOCKS = `CREATE TABLE IF NOT EXISTS packed_blocks (
  block INTEGER PRIMARY KEY, items INTEGER NOT NULL, numbers BLOB NOT NULL, uuids BLOB NOT NULL, texts TEXT)`;

/**
 * Gives a file the indexes of ids, if it lacks them. An entry is a run's least id, the `n` of its first row, and how
 * many more places it takes: see `id-runs.ts`. Unlike with an index of SQLite's, a purge can leave them for one pass.
 */
export function createIdTables(database: Database): void {
  for (const kind of ["session", "event"] as const) {
    if (hasTable(database, ID_TABLES[kind])) continue;
    const create = `
      CREATE TABLE ${ID_TABLES[kind]} (key PRIMARY KEY, n INTEGER NOT NULL, more INTEGER NOT NULL) WITHOUT ROWID;
      INSERT INTO ${ID_TABLES[kind]} SELECT id, n, 0 FROM ${TABLES[kind]} ORDER BY id`;
    database.transaction(() => database.run(create))();
  }
}

/** SQL for the only run that can hold the id in the first parameter. */
export function runOfId(kind: BlockKind): string {
  return `SELECT key, n, more FROM ${ID_TABLES[kind]} WHERE key <= ?1 ORDER BY key DESC LIMIT 1`;
}

/** SQL for whether a row has the id in the first parameter, which finds that row at once. */
export function isRowOfId(kind: ItemKind): string {
  if (kind === "profile") return "id = ?1";
  // Without the plus signs, SQLite takes eight times as long over it.
  return `n = (SELECT found.n FROM (${runOfId(kind)}) AS run CROSS JOIN ${TABLES[kind]} AS found
    WHERE (key = +?1 OR more > 0) AND found.n BETWEEN run.n AND run.n + more AND found.id = +?1)`;
}

export function selectValue<T>(database: Database, sql: string, ...parameters: (string | number)[]): T | undefined {
  const row = database.query<Record<string, T>, (string | number)[]>(sql).get(...parameters);
  return row ? Object.values(row)[0] : undefined;
}

export function hasTable(database: Database, name: string): boolean {
  return selectValue(database, "SELECT 1 FROM sqlite_schema WHERE name = ?", name) !== undefined;
}

export function formatVersion(database: Database): number {
  return selectValue<number>(database, "PRAGMA user_version") ?? 0;
}

export function appliedPosition(database: Database): number {
  return selectValue<number>(database, "SELECT journal FROM progress") ?? 0;
}

export function createSchema(database: Database): void {
  // Both take effect in a new file only. Twice the default page halves the system calls, and fits several sessions.
  database.run("PRAGMA page_size = 8192; PRAGMA auto_vacuum = INCREMENTAL");
  database.transaction(() => database.run(SCHEMA))();
}

export function timeOf(kind: ItemKind, item: JsonObject): number {
  const time = readDate(readPath(item, TIME_PATHS[kind])) ?? NO_TIME;
  return Math.abs(time) < -NO_TIME ? Math.floor(time) : NO_TIME;
}

/** The first and the last `n` of a block. */
export function rowsOfBlock(block: number): [low: number, high: number] {
  return [block * BLOCK_ROWS, (block + 1) * BLOCK_ROWS - 1];
}

export function countItems(database: Database, kind: ItemKind): number {
  if (kind === "profile") return selectValue<number>(database, "SELECT count(*) FROM profiles") ?? 0;
  return selectValue<number | null>(database, "SELECT sum(items) FROM blocks WHERE kind = ?", kind) ?? 0;
}

export function blockOf(n: number): number {
  return Math.floor(n / BLOCK_ROWS);
}
