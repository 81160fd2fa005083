import type { Database } from "bun:sqlite";
import type { ItemKind } from "../../../model/items.ts";

/** "CTXD", in the file's header. */
export const APPLICATION_ID = 0x43545844;

export const TABLES: Record<ItemKind, string> = { profile: "profiles", session: "sessions", event: "events" };

/** The path whose date fills each table's `time` column. */
export const TIME_PATHS: Record<ItemKind, readonly string[]> = {
  profile: ["systemProperties", "lastUpdated"],
  session: ["timeStamp"],
  event: ["timeStamp"],
};

/** Stands for a missing date: it is earlier than any real one. */
export const NO_TIME = -9e15;

/** Each brings a database from the version that is its index to the next. A released one never changes. */
const MIGRATIONS: readonly string[] = [
  `
  PRAGMA application_id = ${APPLICATION_ID};

  -- How far the journal has been applied, and how far the sweep of recent_lookups has come.
  CREATE TABLE progress (journal INTEGER NOT NULL, sweep INTEGER NOT NULL);
  INSERT INTO progress VALUES (0, 0);

  CREATE TABLE documents (
    collection TEXT NOT NULL, id TEXT NOT NULL, doc TEXT NOT NULL, PRIMARY KEY (collection, id)
  );

  -- An item keeps its n for life. "keys" lists its entries in the look-up tables.
  CREATE TABLE profiles (
    n INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, time INTEGER NOT NULL, keys TEXT NOT NULL, doc TEXT NOT NULL
  );
  CREATE INDEX profiles_by_time ON profiles (time);

  CREATE TABLE sessions (
    n INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, time INTEGER NOT NULL, keys TEXT NOT NULL,
    profile_id TEXT, doc TEXT NOT NULL
  );
  CREATE INDEX sessions_by_time ON sessions (time);

  -- "type" is folded, and "spelt_type" is as it was sent.
  CREATE TABLE events (
    n INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, time INTEGER NOT NULL, keys TEXT NOT NULL,
    profile_id TEXT, session_id TEXT, type TEXT NOT NULL, spelt_type TEXT NOT NULL, doc TEXT NOT NULL
  );
  CREATE INDEX events_by_time ON events (time, spelt_type);
  CREATE INDEX events_by_type ON events (type, time);

  CREATE TABLE lookups (key INTEGER NOT NULL, n INTEGER NOT NULL, PRIMARY KEY (key, n)) WITHOUT ROWID;
  CREATE TABLE recent_lookups (key INTEGER NOT NULL, n INTEGER NOT NULL, PRIMARY KEY (key, n)) WITHOUT ROWID;

  -- While a field is being built, built_to is the last item that has its keys.
  CREATE TABLE lookup_fields (
    field INTEGER PRIMARY KEY, kind TEXT NOT NULL, path TEXT NOT NULL, built_to INTEGER, UNIQUE (kind, path)
  );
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
    (11, 'profile', '["systemProperties","mergeIdentifier"]');
  `,
];

export const FORMAT_VERSION = MIGRATIONS.length;

export function selectValue<T>(database: Database, sql: string, ...parameters: (string | number)[]): T | undefined {
  const row = database.query<Record<string, T>, (string | number)[]>(sql).get(...parameters);
  return row ? Object.values(row)[0] : undefined;
}

export function formatVersion(database: Database): number {
  return selectValue<number>(database, "PRAGMA user_version") ?? 0;
}

export function appliedPosition(database: Database): number {
  return selectValue<number>(database, "SELECT journal FROM progress") ?? 0;
}

export function migrateSchema(database: Database): void {
  const pending = MIGRATIONS.slice(formatVersion(database));
  if (pending.length === 0) return;
  database.transaction(() => {
    for (const migration of pending) database.run(migration);
    database.run(`PRAGMA user_version = ${FORMAT_VERSION}`);
  })();
}
