import type { Database } from "bun:sqlite";
import { fromJsonText } from "../../../model/json.ts";
import { collectGarbageAfterRows } from "../../../runtime/garbage.ts";
import { compareTerms } from "../../measures.ts";
import type { Term } from "../../store.ts";
import type { Steps } from "./steps.ts";

/** In characters, with an allowance for each term. */
const MOST_IN_MEMORY = 2 ** 23;
const PARTITIONS = 512;

let lastTable = 0;

/** Counts any number of distinct terms in bounded memory. What does not fit waits in a temporary table, by its hash. */
export class TermCounts implements Disposable {
  private counts = new Map<Term["value"], number>();
  private size = 0;
  private table: string | undefined;

  constructor(private readonly database: Database) {}

  add(term: Term["value"], items: number): void {
    const earlier = this.counts.get(term);
    this.counts.set(term, (earlier ?? 0) + items);
    if (earlier !== undefined) return;
    this.size += 60 + (typeof term === "string" ? term.length : 0);
    if (this.size > MOST_IN_MEMORY) this.spill();
  }

  *commonest(limit: number): Steps<Term[]> {
    if (!this.table) return best([], this.counts, limit);
    this.spill();
    let terms: Term[] = [];
    using select = this.database.prepare<{ counts: string }, [number]>(
      `SELECT counts FROM ${this.table} WHERE part = ?`,
    );
    for (let part = 0; part < PARTITIONS; part++) {
      const counts = new Map<Term["value"], number>();
      for (const row of select.all(part)) {
        for (const [term, items] of fromJsonText<[Term["value"], number][]>(row.counts)) {
          counts.set(term, (counts.get(term) ?? 0) + items);
        }
      }
      terms = best(terms, counts, limit);
      yield;
    }
    return terms;
  }

  [Symbol.dispose](): void {
    if (this.table) this.database.run(`DROP TABLE ${this.table}`);
  }

  private spill(): void {
    if (!this.table) {
      const name = `terms_${++lastTable}`;
      this.database.run(
        `CREATE TABLE temp.${name} (part, counts); CREATE INDEX temp.${name}_by_part ON ${name} (part)`,
      );
      this.table = `temp.${name}`;
    }
    using insert = this.database.prepare(`INSERT INTO ${this.table} VALUES (?, ?)`);
    for (const [part, counts] of Map.groupBy(this.counts, ([term]) => Bun.hash.crc32(String(term)) % PARTITIONS)) {
      insert.run(part, JSON.stringify(counts));
    }
    const spilled = this.counts.size;
    this.counts = new Map();
    this.size = 0;
    collectGarbageAfterRows(spilled);
  }
}

/** `terms` is sorted, and none of them is among the `counts`. */
function best(terms: Term[], counts: Map<Term["value"], number>, limit: number): Term[] {
  const worst = terms[limit - 1];
  for (const [value, count] of counts) {
    if (!worst || (count >= worst.count && compareTerms({ value, count }, worst) < 0)) terms.push({ value, count });
  }
  return terms.sort(compareTerms).slice(0, limit);
}
