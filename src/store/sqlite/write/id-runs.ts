import type { Database } from "bun:sqlite";
import type { StoredId } from "../tables/columns.ts";
import { isUuid, readId, storedId } from "../tables/columns.ts";
import type { BlockKind } from "../tables/schema.ts";
import { blockOf, ID_TABLES, runOfId, TABLES } from "../tables/schema.ts";

type Run = { key: StoredId; n: number; more: number };

/** Sorts after every UUID. */
const NO_CEILING = "g";

/**
 * Keeps the index of sessions' or events' ids, through one transaction. An entry stands for a run: rows that follow
 * each other in a block, whose UUIDs ascend, with no other id between them. The server's own ids ascend with time, so
 * most events need no entry of their own, and no search to show that they are new.
 */
export class IdRuns {
  private readonly statements;
  /** The run that the last UUID joined. The table learns its length when it is closed. */
  private open: (Run & { lastId: string }) | undefined;
  /** The key of the entry after that run's, once it has been asked for. */
  private ceiling: string | undefined;

  constructor(database: Database, kind: BlockKind) {
    const ids = ID_TABLES[kind];
    this.statements = {
      put: database.query(`INSERT OR REPLACE INTO ${ids} VALUES (?, ?, ?)`),
      remove: database.query<Run, [StoredId]>(`DELETE FROM ${ids} WHERE key = ? RETURNING *`),
      runOf: database.query<Run, [StoredId]>(runOfId(kind)),
      next: database.query<Pick<Run, "key">, [StoredId]>(`SELECT key FROM ${ids} WHERE key > ? ORDER BY key LIMIT 1`),
      rest: database.query<Run, [number, number, StoredId]>(
        `SELECT id AS key, n, ?2 - n AS more FROM ${TABLES[kind]} WHERE n BETWEEN ?1 AND ?2 AND id > ?3 ORDER BY n LIMIT 1`,
      ),
    };
  }

  /** If so, no row has this id. If not, the table is up to date, and can be asked. */
  followsLast(id: string): boolean {
    const { open } = this;
    if (open && id > open.lastId && isUuid(id)) {
      this.ceiling ??= this.keyAfter(open.key);
      if (id < this.ceiling) return true;
    }
    this.finish();
    return false;
  }

  /** For a new row, whose id no other has. */
  add(id: string, n: number): void {
    const open = this.followsLast(id) ? this.open : undefined;
    if (open && n === open.n + open.more + 1 && blockOf(n) === blockOf(open.n)) {
      open.more++;
      open.lastId = id;
      return;
    }
    const run = { key: storedId(id), n, more: 0, lastId: id };
    if (open?.more) this.put(open);
    if (!open) this.splitAt(run.key);
    this.put(run);
    this.open = isUuid(id) ? run : undefined;
  }

  /** The next row's id takes the place of a key, so that nothing is left of an erased one. */
  remove(id: string): void {
    this.finish();
    const run = this.statements.remove.get(storedId(id));
    const rest = run && this.restOf(run, run.key);
    if (rest) this.put(rest);
  }

  /** To be called before the transaction commits. */
  finish(): void {
    if (this.open?.more) this.put(this.open);
    this.open = undefined;
    this.ceiling = undefined;
  }

  private splitAt(id: StoredId): void {
    const run = this.statements.runOf.get(id);
    const rest = run && this.restOf(run, id);
    if (!rest) return;
    this.put({ ...run, more: rest.n - run.n - 1 });
    this.put(rest);
  }

  /** The rows of a run that come after an id, as a run of their own. */
  private restOf({ n, more }: Run, id: StoredId): Run | null {
    return more > 0 ? this.statements.rest.get(n, n + more, id) : null;
  }

  private keyAfter(key: StoredId): string {
    const next = this.statements.next.get(key);
    return next ? readId(next.key) : NO_CEILING;
  }

  private put({ key, n, more }: Run): void {
    this.statements.put.run(key, n, more);
  }
}
