import type { Database } from "bun:sqlite";
import { KEY_SPACE } from "../tables/lookup-keys.ts";
import { selectValue } from "../tables/schema.ts";

/** The sweep goes round once for so many new entries, so `recent_lookups` holds about half as many. */
const ENTRIES_PER_SWEEP = 2 ** 19;

export interface LookupWriter {
  add(key: number, n: number): void;
  remove(key: number, n: number): void;
  /** To be called before the transaction commits. */
  sweep(): void;
}

/**
 * Keeps the look-up tables. In one large index each new event would dirty a page of its own, and writing would slow
 * as the data grew. So entries go to a small table first, and a sweep moves them on in key order, many to a page.
 */
export function lookupWriter(database: Database): LookupWriter {
  const insert = database.query("INSERT OR IGNORE INTO recent_lookups VALUES (?, ?)");
  const removals = ["recent_lookups", "lookups"].map((table) =>
    database.query(`DELETE FROM ${table} WHERE key = ? AND n = ?`),
  );
  const copy = database.query("INSERT OR IGNORE INTO lookups SELECT * FROM recent_lookups WHERE key >= ? AND key < ?");
  const clear = database.query("DELETE FROM recent_lookups WHERE key >= ? AND key < ?");
  let added = 0;

  return {
    add(key: number, n: number): void {
      added += insert.run(key, n).changes;
    },

    remove(key: number, n: number): void {
      for (const removal of removals) removal.run(key, n);
    },
    sweep(): void {
      if (added === 0) return;
      const from = selectValue<number>(database, "SELECT sweep FROM progress") ?? 0;
      const to = Math.min(from + added * (KEY_SPACE / ENTRIES_PER_SWEEP), KEY_SPACE);
      added = 0;
      copy.run(from, to);
      clear.run(from, to);
      database.query("UPDATE progress SET sweep = ?").run(to % KEY_SPACE);
    },
  };
}
