import type { Database } from "bun:sqlite";
import type { Facts } from "../../../conditions/closure.ts";
import { timesQuery } from "../../../conditions/history-query.ts";
import type { PastEvents, Predicate } from "../../../conditions/predicate.ts";
import { eventsInWindow, windowedEvents } from "../../../conditions/time-window.ts";
import { fromJsonText } from "../../../model/json.ts";
import type { StoredId } from "../tables/columns.ts";
import { storedId } from "../tables/columns.ts";

let lastTable = 0;

/** How many events each person has, for each past-events node of a search. The events are read once, and first. */
export class PastCounts implements Disposable {
  private readonly counted: { events: Predicate; first: number; last: number; table: string }[] = [];

  constructor(
    private readonly database: Database,
    private readonly now: number,
  ) {}

  /** Makes the table for a node. Undefined if an equal one has it already. */
  start(leaf: PastEvents): { table: string; events: Predicate } | undefined {
    if (this.tableOf(leaf)) return undefined;
    const { events, first, last } = windowedEvents(leaf);
    const [from, to] = [first(this.now), last(this.now)];
    const table = `temp.counts_${++lastTable}`;
    this.database.run(`CREATE TABLE ${table} (owner PRIMARY KEY, events INTEGER NOT NULL) WITHOUT ROWID`);
    this.counted.push({ events, first: from, last: to, table });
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
    const { events, first, last } = windowedEvents(leaf);
    return this.counted[this.placeOf(events, first(this.now), last(this.now))]?.table;
  }

  /** SQL for the counts of the person that this column names. */
  expressions(owner: string): string[] {
    return this.counted.map(({ table }) => `ifnull((SELECT events FROM ${table} WHERE owner = ${owner}), 0)`);
  }

  /** `counts` are the results of the `expressions`. */
  counter(counts: readonly string[]): Facts["countEvents"] {
    return (events, first, last) => Number(counts[this.placeOf(events, first, last)] ?? 0);
  }

  [Symbol.dispose](): void {
    for (const { table } of this.counted) this.database.run(`DROP TABLE ${table}`);
  }

  private placeOf(events: Predicate, first: number, last: number): number {
    const query = timesQuery(events);
    return this.counted.findIndex(
      (each) => timesQuery(each.events) === query && each.first === first && each.last === last,
    );
  }
}

export const ADD_TO_COUNT = "ON CONFLICT DO UPDATE SET events = events + excluded.events";
