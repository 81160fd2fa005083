import type { Database } from "bun:sqlite";
import type { Facts } from "../../../conditions/closure.ts";
import type { HistoryQuery } from "../../../conditions/history-query.ts";
import { timesQuery } from "../../../conditions/history-query.ts";
import type { PastEvents, Predicate, TalliedEvents } from "../../../conditions/predicate.ts";
import { eventsInWindow, windowedEvents } from "../../../conditions/time-window.ts";
import { fromMillionths } from "../../../model/amounts.ts";
import { fromJsonText } from "../../../model/json.ts";
import type { StoredId } from "../tables/columns.ts";
import { storedId } from "../tables/columns.ts";

const ADD_TO_COUNT = "ON CONFLICT DO UPDATE SET events = events + excluded.events";
/** Some 20 ms, for which other searches wait. */
const ROWS_SORTED_AT_ONCE = 16_000;

let lastTable = 0;

/** How many events each person has, for each past-events node of a search. The events are read once, and first. */
export class PastCounts implements Disposable {
  private readonly counted: { query: HistoryQuery; first: number; last: number; table: string }[] = [];

  constructor(
    private readonly database: Database,
    private readonly now: number,
  ) {}

  /** Makes the table for a node. Undefined if an equal one has it already. */
  start(leaf: PastEvents): { table: string; events: Predicate } | undefined {
    if (this.tableOf(leaf)) return undefined;
    const windowed = windowedEvents(leaf);
    const table = `temp.counts_${++lastTable}`;
    this.database.run(`CREATE TABLE ${table} (owner PRIMARY KEY, events INTEGER NOT NULL) WITHOUT ROWID`);
    this.counted.push({
      query: timesQuery(windowed),
      first: windowed.first(this.now),
      last: windowed.last(this.now),
      table,
    });
    return { table, events: eventsInWindow(leaf) };
  }

  /** Gives a master the counts of the histories that are on their way to it. */
  addMoving(table: string): void {
    const moving = this.database.query<{ id: StoredId; others: string }, []>(
      "SELECT id, moving_from AS others FROM profiles INDEXED BY profiles_moving WHERE moving_from IS NOT NULL",
    );
    using add = this.database.prepare(
      `INSERT INTO ${table} SELECT ?, events FROM ${table} WHERE owner = ? ${ADD_TO_COUNT}`,
    );
    using remove = this.database.prepare(`DELETE FROM ${table} WHERE owner = ?`);
    for (const { id, others } of moving.all()) {
      for (const other of fromJsonText<string[]>(others).map(storedId)) {
        add.run(id, other);
        remove.run(other);
      }
    }
  }

  tableOf(leaf: PastEvents): string | undefined {
    const windowed = windowedEvents(leaf);
    return this.counted[this.placeOf(windowed, windowed.first(this.now), windowed.last(this.now))]?.table;
  }

  /** SQL for the counts of the person that this column names. */
  expressions(owner: string): string[] {
    return this.counted.map(
      ({ table, query }) =>
        `ifnull((SELECT ${query.sum ? "events || ''" : "events"} FROM ${table} WHERE owner = ${owner}), 0)`,
    );
  }

  /** `counts` are the results of the `expressions`. */
  counter(counts: readonly string[]): Facts["countEvents"] {
    return (events, first, last) => {
      const total = counts[this.placeOf(events, first, last)] ?? "0";
      if (!events.sum) return Number(total);
      // A sum is in millionths, and past 64 bits SQLite goes on in floating point.
      return /^-?\d+$/.test(total) ? fromMillionths(BigInt(total)) : Number(total) / 1e6 || 0;
    };
  }

  [Symbol.dispose](): void {
    for (const { table } of this.counted) this.database.run(`DROP TABLE ${table}`);
  }

  private placeOf(events: TalliedEvents, first: number, last: number): number {
    const query = timesQuery(events);
    return this.counted.findIndex((each) => each.query === query && each.first === first && each.last === last);
  }
}

/** Adds to a table of counts. Rows wait in a table of their own, since sorted they go in three times as fast. */
export class CountWriter implements Disposable {
  /** Takes rows of an owner and an amount. */
  readonly inbox: string;
  private waiting = 0;

  constructor(
    private readonly database: Database,
    private readonly table: string,
  ) {
    this.inbox = `${table}_inbox`;
    database.run(`CREATE TABLE ${this.inbox} (owner, events)`);
  }

  /** To be called after putting up to so many rows into the inbox. */
  added(rows: number): void {
    this.waiting += rows;
    if (this.waiting >= ROWS_SORTED_AT_ONCE) this.flush();
  }

  flush(): void {
    const { database, table, inbox } = this;
    database.run(`INSERT INTO ${table} SELECT * FROM ${inbox} WHERE 1 ORDER BY owner ${ADD_TO_COUNT}`);
    database.run(`DELETE FROM ${inbox}`);
    this.waiting = 0;
  }

  [Symbol.dispose](): void {
    this.database.run(`DROP TABLE ${this.inbox}`);
  }
}
