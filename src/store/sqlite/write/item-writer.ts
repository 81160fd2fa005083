import type { Database } from "bun:sqlite";
import { fold } from "../../../model/fold.ts";
import type { ItemKind } from "../../../model/items.ts";
import type { Json, JsonObject } from "../../../model/json.ts";
import { fromJsonText } from "../../../model/json.ts";
import { readPath } from "../../../model/path.ts";
import { readDate } from "../../../model/time.ts";
import { keysReader, type LookupField } from "../tables/lookup-keys.ts";
import { NO_TIME, TABLES, TIME_PATHS } from "../tables/schema.ts";
import type { LookupWriter } from "./lookup-writer.ts";

export interface ItemWriter {
  put(id: string, text: string): void;
  remove(id: string): void;
  /** Works out anew the keys of some items after this `n`, and returns the last one's `n`. */
  rekey(after: number, count: number): number | undefined;
}

const textIn = (value: Json | undefined): string | null => (typeof value === "string" ? value : null);

/** The columns that only some tables have. */
const COLUMNS: Record<ItemKind, Record<string, (item: JsonObject) => string | null>> = {
  profile: {},
  session: { profile_id: (session) => textIn(session.profileId) },
  event: {
    profile_id: (event) => textIn(event.profileId),
    session_id: (event) => textIn(event.sessionId),
    type: (event) => fold(textIn(event.eventType) ?? ""),
    spelt_type: (event) => textIn(event.eventType) ?? "",
  },
};

export function timeOf(kind: ItemKind, item: JsonObject): number {
  const time = readDate(readPath(item, TIME_PATHS[kind])) ?? NO_TIME;
  return Math.abs(time) < -NO_TIME ? Math.floor(time) : NO_TIME;
}

/** Keeps one kind's table, and its entries in the look-up tables. */
export function itemWriter(
  database: Database,
  kind: ItemKind,
  fields: readonly LookupField[],
  lookups: LookupWriter,
): ItemWriter {
  type Row = { n: number; time: number; keys: string };
  const table = TABLES[kind];
  const keysText = keysReader(fields.filter((field) => field.kind === kind));
  const readers = Object.values(COLUMNS[kind]);
  const columns = ["keys", "doc", ...Object.keys(COLUMNS[kind])];
  const holes = columns.map(() => "?").join();

  const select = database.query<Row, [string]>(`SELECT n, time, keys FROM ${table} WHERE id = ?`);
  const insert = database.query(`INSERT INTO ${table} (${columns}, time, id) VALUES (${holes}, ?, ?)`);
  // SQLite rewrites an index entry whenever its column is assigned, even the same value.
  const update = database.query(`UPDATE ${table} SET (${columns}) = (${holes}) WHERE n = ?`);
  const updateWithTime = database.query(`UPDATE ${table} SET (${columns}, time) = (${holes}, ?) WHERE n = ?`);

  return {
    put(id: string, text: string): void {
      const item: JsonObject = fromJsonText(text);
      const keys = keysText(id, item);
      const time = timeOf(kind, item);
      const others = readers.map((read) => read(item));
      const row = select.get(id);
      if (!row) {
        lookups.replace(Number(insert.run(keys, text, ...others, time, id).lastInsertRowid), "", keys);
        return;
      }
      if (row.time === time) update.run(keys, text, ...others, row.n);
      else updateWithTime.run(keys, text, ...others, time, row.n);
      lookups.replace(row.n, row.keys, keys);
    },

    remove(id: string): void {
      const row = database.query<Row, [string]>(`DELETE FROM ${table} WHERE id = ? RETURNING n, keys`).get(id);
      if (row) lookups.replace(row.n, row.keys, "");
    },

    rekey(after: number, count: number): number | undefined {
      const rows = database
        .query<Row & { id: string; doc: string }, [number, number]>(
          `SELECT n, id, keys, doc FROM ${table} WHERE n > ? ORDER BY n LIMIT ?`,
        )
        .all(after, count);
      for (const row of rows) {
        const keys = keysText(row.id, fromJsonText(row.doc));
        if (keys === row.keys) continue;
        database.query(`UPDATE ${table} SET keys = ? WHERE n = ?`).run(keys, row.n);
        lookups.replace(row.n, row.keys, keys);
      }
      return rows.at(-1)?.n;
    },
  };
}
