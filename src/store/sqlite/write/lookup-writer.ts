import type { Database } from "bun:sqlite";
import { KEY_SPACE } from "../tables/lookup-keys.ts";
import { selectValue } from "../tables/schema.ts";

/** The sweep goes round once for so many new entries, so `recent_lookups` holds about half as many. */
const ENTRIES_PER_SWEEP = 2 ** 19;

/** The entries in a JSON object that has a member `"n": key` for each, and so may repeat a name. */
const ENTRIES = "SELECT value, CAST(key AS INTEGER) FROM json_each(?)";

type Change = { key: number; n: number; isAdded: boolean };

/**
 * Keeps the look-up tables, through one transaction. In one large index each new event would dirty a page of its own,
 * and writing would slow as the data grew. So entries go to a small table first, and a sweep moves them on in key
 * order, many to a page.
 */
export class LookupWriter {
  private readonly changes: Change[] = [];

  constructor(private readonly database: Database) {}

  add(key: number, n: number): void {
    this.changes.push({ key, n, isAdded: true });
  }

  remove(key: number, n: number): void {
    this.changes.push({ key, n, isAdded: false });
  }

  /** To be called before the transaction commits. One sorted statement takes a third of the time of one for each. */
  finish(): void {
    const { database } = this;
    const [added, removed]: [string[], string[]] = [[], []];
    const sorted = this.changes.sort((a, b) => a.key - b.key || a.n - b.n);
    for (const [index, { key, n, isAdded }] of sorted.entries()) {
      const isOverruled = sorted[index + 1]?.key === key && sorted[index + 1]?.n === n;
      if (!isOverruled) (isAdded ? added : removed).push(`"${n}":${key}`);
    }
    for (const table of removed.length > 0 ? ["recent_lookups", "lookups"] : []) {
      database.query(`DELETE FROM ${table} WHERE (key, n) IN (${ENTRIES})`).run(`{${removed}}`);
    }
    if (added.length === 0) return;
    this.sweep(database.query(`INSERT OR IGNORE INTO recent_lookups ${ENTRIES}`).run(`{${added}}`).changes);
  }

  private sweep(added: number): void {
    const { database } = this;
    const from = selectValue<number>(database, "SELECT sweep FROM progress") ?? 0;
    const to = Math.min(from + added * (KEY_SPACE / ENTRIES_PER_SWEEP), KEY_SPACE);
    database
      .query("INSERT OR IGNORE INTO lookups SELECT * FROM recent_lookups WHERE key >= ? AND key < ?")
      .run(from, to);
    database.query("DELETE FROM recent_lookups WHERE key >= ? AND key < ?").run(from, to);
    database.query("UPDATE progress SET sweep = ?").run(to % KEY_SPACE);
  }
}
