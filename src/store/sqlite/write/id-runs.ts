import type { Database } from "bun:sqlite";
import type { StoredId } from "../tables/columns.ts";
import { AFTER_EVERY_ID, isUuid, readId, storedId } from "../tables/columns.ts";
import type { BlockKind } from "../tables/schema.ts";
import { blockOf, ID_TABLES, isRowOfId, runOfId, TABLES } from "../tables/schema.ts";

type Run = { key: StoredId; n: number; more: number };

/** UUIDs from the first up to the second, among which no row of an earlier transaction has its id. */
type Gap = [from: string, before: string];

const NO_GAP: Gap = ["", ""];
const isIn = ([from, before]: Gap, id: string): boolean => id >= from && id < before && isUuid(id);
/** A UUID of version 7 starts with the time. */
const ascendsWithTime = (id: string): boolean => id[14] === "7" && isUuid(id);

/**
 * Keeps the index of sessions' or events' ids, through one transaction. An entry stands for a run: all ids from its key
 * up to the next entry's, and a stretch of one block that holds their rows. The server's own ids ascend with time, so
 * most events need no entry of their own, and no search to show that they are new.
 */
export class IdRuns {
  private readonly statements;
  /** The rows that have no entry yet. */
  private readonly added = new Map<string, number>();
  private gap = NO_GAP;

  constructor(database: Database, kind: BlockKind) {
    const [ids, rows] = [ID_TABLES[kind], TABLES[kind]];
    this.statements = {
      find: database.query<{ n: number }, [StoredId]>(`SELECT n FROM ${rows} WHERE ${isRowOfId(kind)}`),
      put: database.query(`INSERT OR REPLACE INTO ${ids} VALUES (?, ?, ?)`),
      remove: database.query<Run, [StoredId]>(`DELETE FROM ${ids} WHERE key = ? RETURNING *`),
      runOf: database.query<Run, [StoredId]>(runOfId(kind)),
      next: database.query<Run, [StoredId]>(`SELECT * FROM ${ids} WHERE key > ? ORDER BY key LIMIT 1`),
      rest: database.query<Run, [number, number, StoredId, StoredId]>(
        `SELECT min(id) AS key, min(n) AS n, max(n) - min(n) AS more FROM ${rows}
        WHERE n BETWEEN ? AND ? AND id > ? AND id < ? HAVING count(*) > 0`,
      ),
    };
  }

  /** The `n` of the row that has this id. */
  find(id: string): number | undefined {
    if (this.added.has(id) || isIn(this.gap, id)) return this.added.get(id);
    const n = this.statements.find.get(storedId(id))?.n;
    if (n === undefined && ascendsWithTime(id)) this.gap = this.splitAt(id);
    return n;
  }

  /** For a new row, whose id no other has. */
  add(id: string, n: number): void {
    this.added.set(id, n);
  }

  /** The run's next id takes the place of a key, so that nothing is left of an erased one. */
  remove(id: string): void {
    if (this.added.delete(id)) return;
    const run = this.statements.remove.get(storedId(id));
    if (run) this.putRest(run, run.key);
  }

  /** To be called before the transaction commits. Concurrent requests commit in another order than their ids have. */
  finish(): void {
    const runs: Run[] = [];
    let [gap, open]: [Gap, Run | undefined] = [NO_GAP, undefined];
    for (const id of [...this.added.keys()].sort()) {
      const n = this.added.get(id) ?? 0;
      if (open && isIn(gap, id) && blockOf(n) === blockOf(open.n)) {
        open.more = Math.max(open.n + open.more, n) - Math.min(open.n, n);
        open.n = Math.min(open.n, n);
        continue;
      }
      const run = { key: storedId(id), n, more: 0 };
      runs.push(run);
      if (!isUuid(id)) continue;
      if (!isIn(gap, id)) gap = this.splitAt(id);
      open = run;
    }
    for (const run of runs) this.put(run);
  }

  /** Ends the run that a new UUID falls into, and gives the gap after that id if others are likely to follow. */
  private splitAt(id: string): Gap {
    const key = storedId(id);
    const run = this.statements.runOf.get(key);
    if (run) this.putRest(run, key);
    return ascendsWithTime(id) ? [id, readId(this.keyAfter(key))] : NO_GAP;
  }

  /** Makes a run of its own of the ids that come after this one. */
  private putRest({ n, more }: Run, id: StoredId): void {
    const rest = more > 0 && this.statements.rest.get(n, n + more, id, this.keyAfter(id));
    if (rest) this.put(rest);
  }

  private keyAfter(id: StoredId): StoredId {
    return this.statements.next.get(id)?.key ?? AFTER_EVERY_ID;
  }

  private put({ key, n, more }: Run): void {
    this.statements.put.run(key, n, more);
  }
}
