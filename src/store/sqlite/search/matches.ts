import type { Database, Statement } from "bun:sqlite";
import type { Facts } from "../../../conditions/closure.ts";
import { compile } from "../../../conditions/closure.ts";
import type { PastEvents, Path, Predicate } from "../../../conditions/predicate.ts";
import { ALWAYS, allOf, hasId, leavesOf, partsOf } from "../../../conditions/predicate.ts";
import { millionthsAt } from "../../../conditions/values.ts";
import { fromMillionths } from "../../../model/amounts.ts";
import type { JsonObject } from "../../../model/json.ts";
import type { Selection } from "../../store.ts";
import type { StoredId } from "../tables/columns.ts";
import { readId } from "../tables/columns.ts";
import { lookupFields, lookupSql } from "../tables/lookup-keys.ts";
import { PackedBlock } from "../tables/packed-blocks.ts";
import { BLOCK_ROWS, selectValue, TABLES } from "../tables/schema.ts";
import { BETWEEN_VALUES, BlockSummaries } from "./block-summaries.ts";
import { CountWriter, PastCounts } from "./past-counts.ts";
import type { QueryPlan } from "./plan.ts";
import { ANY_TIME, planFor } from "./plan.ts";
import { Projection, plainNumberIn } from "./projection.ts";
import type { RowSpan, SpanOrder } from "./spans.ts";
import { lookUp, spansOf } from "./spans.ts";
import type { Steps } from "./steps.ts";
import { Verdicts } from "./verdicts.ts";

/** With more candidates than this, counting everyone's past events is no slower than finding theirs. */
const FEW_PROFILES = 500;

/** What a question makes of an item that matches. */
export type Reading<T> = { paths: readonly Path[]; read(item: JsonObject): T };
export const READS_NOTHING: Reading<true> = { paths: [], read: () => true };

/** The items of a selection. SQLite narrows them down by its indexes, and the conditions' own closure judges them. */
export class Matches<T> implements Disposable {
  readonly plan: QueryPlan;
  /** What the look-up has found, if there is one. */
  found: Float64Array | undefined;
  /** Those of the plan that any profile has. */
  readonly excludedKeys: number[];
  private readonly resources = new DisposableStack();
  private readonly projection: Projection;
  private readonly counts: PastCounts;
  private readonly passes: (facts: Facts) => boolean;
  private readonly statements = new Map<string, Statement>();
  private summary = "";
  private blockSummaries: BlockSummaries | undefined;
  private readonly verdicts: Verdicts<T>;

  constructor(
    private readonly database: Database,
    selection: Selection,
    private readonly reading: Reading<T>,
  ) {
    this.plan = planFor(selection, lookupFields(database));
    const { kind, rest, now } = this.plan;
    const paths = leavesOf(rest).flatMap((leaf): Path[] => {
      if (leaf.kind === "pastEvents" || leaf.kind === "scripted" || leaf.subject !== kind) return [];
      return [leaf.kind === "text" ? [] : leaf.path];
    });
    this.counts = this.resources.use(new PastCounts(database, now));
    this.projection = this.resources.use(new Projection(database, kind, [...paths, ...reading.paths]));
    this.passes = compile(rest);
    this.verdicts = new Verdicts((summary, type) => this.judge(summary, type), this.projection.dependsOnType);
    const isUsed = (key: number): boolean =>
      selectValue(database, `${lookupSql("key = ?1")} LIMIT 1`, key) !== undefined;
    this.excludedKeys = this.plan.excludedKeys.filter(isUsed);
  }

  /** Must be run before anything is read. */
  *prepare(): Steps {
    const { database, counts } = this;
    const { kind, lookup, rest } = this.plan;
    const pasts = leavesOf(rest).filter((leaf) => leaf.kind === "pastEvents");
    if (lookup?.pasts.length === 0) this.found = lookUp(database, kind, lookup, []);
    for (const leaf of [...pasts, ...(lookup?.pasts ?? [])]) yield* this.countPast(leaf);
    if (lookup && !this.found) {
      this.found = lookUp(
        database,
        kind,
        lookup,
        lookup.pasts.flatMap((leaf) => counts.tableOf(leaf) ?? []),
      );
    }
    const ofPasts = pasts.length > 0 ? counts.expressions(kind === "profile" ? "item.id" : "item.profile_id") : [];
    const values = [...this.projection.expressions, ...ofPasts];
    this.summary = values.length > 1 ? `concat(${values.join(", char(31), ")})` : (values[0] ?? "");
    if (kind !== "event") return;
    const columns = values.map((_, place) => this.projection.sharingColumns[place]);
    this.blockSummaries = this.resources.use(new BlockSummaries(database, this.summary, columns));
  }

  /** Whether every row of every span matches, as far as it lies within the plan's times. */
  get isSettled(): boolean {
    const { rest } = this.plan;
    return rest.kind === "constant" && rest.value;
  }

  spans(order: SpanOrder = this.plan.kind === "profile" ? "arrival" : "oldest"): Iterable<RowSpan> {
    const { rest } = this.plan;
    return rest.kind === "constant" && !rest.value ? [] : spansOf(this.database, this.plan, this.found, order);
  }

  /**
   * Calls back with each distinct answer and how many items give it. An answer may come more than once. Where the one
   * path that is read holds a plain number, it may go to `takeNumber` instead, which is quicker than finding its equals.
   */
  *tally(take: (value: T, items: number) => void, takeNumber?: (number: number) => void): Steps {
    const takeAtOnce = this.isSettled && this.projection.isOneValue ? takeNumber : undefined;
    const flush = (): void => {
      for (const { value, rows } of this.verdicts.all()) if (value !== undefined) take(value, rows);
      this.verdicts.clear();
    };
    for (const span of this.spans()) {
      const verdictFor = this.verdicts.forType(span.type);
      if (this.summary === "") {
        const items =
          (this.excludedKeys.length === 0 ? span.items : undefined) ?? Number(this.select("count(*)", span)[0]?.[0]);
        if (items > 0) verdictFor("").rows += items;
      } else {
        const usesPacked = span.items !== undefined && this.blockSummaries?.mayHelpWithNext();
        const summaries = usesPacked ? this.readBlock(span)?.summaries : undefined;
        for (const summary of summaries ?? this.select(this.summary, span).map((row) => row[0])) {
          const number = takeAtOnce && plainNumberIn(summary);
          if (number === undefined) verdictFor(summary).rows++;
          else takeAtOnce?.(number);
        }
      }
      if (this.verdicts.isFull) flush();
      yield;
    }
    flush();
  }

  /** Calls back with each match in a span, and these columns of its row. */
  each(span: RowSpan, columns: string, take: (value: T, row: unknown[]) => void): void {
    if (this.verdicts.isFull) this.verdicts.clear();
    const verdictFor = this.verdicts.forType(span.type);
    for (const row of this.select(`${columns}, ${this.summary || "''"}`, span)) {
      const { value } = verdictFor(row.at(-1));
      if (value !== undefined) take(value, row);
    }
  }

  /** For a span of events: its packed block, and the value of each row in that, undefined if it does not match. */
  ofBlock(span: RowSpan): { block: PackedBlock; values: (T | undefined)[] } | undefined {
    const found = this.readBlock(span);
    if (!found) return undefined;
    const { block, summaries } = found;
    if (this.verdicts.isFull) this.verdicts.clear();
    const values = this.verdicts.valuesOf(summaries, span.type);
    const { from, to } = this.plan;
    if (span.items === undefined) {
      for (const [row, time] of block.column("time").entries()) if (time < from || time > to) values[row] = undefined;
    }
    return { block, values };
  }

  [Symbol.dispose](): void {
    this.resources.dispose();
  }

  private readBlock(span: RowSpan): { block: PackedBlock; summaries: unknown[] } | undefined {
    const { database, blockSummaries } = this;
    const block = blockSummaries && PackedBlock.read(database, span.block);
    return block && { block, summaries: blockSummaries.of(block) };
  }

  private select(columns: string, { rows }: RowSpan, before = "", after = ""): unknown[][] {
    const { kind, from, to, lookup, rest } = this.plan;
    const { excludedKeys } = this;
    const name = `${typeof rows}${before}${columns}`;
    let statement = this.statements.get(name);
    if (!statement) {
      const tests = [
        typeof rows === "string" ? "item.n IN (SELECT value FROM json_each(?))" : "item.n BETWEEN ? AND ?",
        lookup?.filter ?? "1",
        excludedKeys.length > 0 ? `NOT EXISTS (${lookupSql(`key IN (${excludedKeys}) AND n = item.n`)})` : "1",
        from > ANY_TIME.from || to < ANY_TIME.to ? `item.time BETWEEN ${from} AND ${to}` : "1",
        kind === "profile" ? textFilter(rest) : "1",
      ];
      const sql = `${before} SELECT ${columns} FROM ${TABLES[kind]} AS item NOT INDEXED WHERE ${tests.join(" AND ")} ${after}`;
      statement = this.resources.use(this.database.prepare(sql));
      this.statements.set(name, statement);
    }
    return typeof rows === "string" ? statement.values(rows) : statement.values(...rows);
  }

  private judge(text: string, type: string): T | undefined {
    const { projection, counts, plan } = this;
    const values = text.includes(BETWEEN_VALUES) ? text.split(BETWEEN_VALUES) : [text];
    const item = projection.itemOf(values, type);
    const countEvents = this.isSettled ? undefined : counts.counter(values.slice(projection.expressions.length));
    const passes = !countEvents || this.passes({ [plan.kind]: item, now: plan.now, countEvents });
    return passes ? this.reading.read(item) : undefined;
  }

  private *countPast(leaf: PastEvents): Steps {
    const { database, counts, plan } = this;
    const started = counts.start(leaf);
    if (!started) return;
    const { table, events } = started;
    const where = allOf(events, this.ofFoundProfiles());
    const selection = { kind: "event", where, now: plan.now } as const;
    using writer = new CountWriter(database, table);
    yield* leaf.sum ? sumByOwner(database, selection, leaf.sum, writer) : this.countByOwner(selection, writer);
    writer.flush();
    if (plan.kind === "profile") counts.addMoving(table);
  }

  private *countByOwner(selection: Selection, writer: CountWriter): Steps {
    using matching = new Matches(this.database, selection, READS_NOTHING);
    yield* matching.prepare();
    const [before, after] = [`INSERT INTO ${writer.inbox}`, "AND item.profile_id NOT NULL"];
    for (const span of matching.spans()) {
      const passing: unknown[] = [];
      if (!matching.isSettled) matching.each(span, "item.n", (_, [n]) => passing.push(n));
      const rows = matching.isSettled ? span.rows : JSON.stringify(passing);
      matching.select("item.profile_id, 1", { ...span, rows }, before, after);
      writer.added(span.items ?? BLOCK_ROWS);
      yield;
    }
  }

  private ofFoundProfiles(): Predicate {
    const { database, found, plan } = this;
    if (plan.kind !== "profile" || !found || found.length > FEW_PROFILES) return ALWAYS;
    const select = "SELECT id, moving_from AS others FROM profiles WHERE n IN (SELECT value FROM json_each(?))";
    const rows = database.query<{ id: StoredId; others: string | null }, [string]>(select).all(`[${found}]`);
    return hasId(
      "event",
      ["profileId"],
      ...rows.flatMap(({ id, others }) => [readId(id), ...JSON.parse(others ?? "[]")]),
    );
  }
}

/** A profile in plain ASCII cannot match a free text unless it holds its longest literal run, which is quick to see. */
function textFilter(where: Predicate): string {
  const text = partsOf(where).find((part) => part.kind === "text");
  const [longest] = (text?.folded.replace(/\\./gs, "*").match(/[a-z\d@. -]+/g) ?? []).sort(
    (a, b) => b.length - a.length,
  );
  if (!longest) return "1";
  return `(typeof(item.doc) = 'text' OR (SELECT text LIKE '%${longest}%' OR length(text) < octet_length(text)
    FROM (SELECT json(item.doc) AS text LIMIT 1)))`;
}

function* sumByOwner(database: Database, selection: Selection, path: Path, writer: CountWriter): Steps {
  using matching = new Matches(database, selection, { paths: [path], read: (event) => millionthsAt(event, path) });
  using insert = database.prepare<unknown, [StoredId, bigint | number]>(`INSERT INTO ${writer.inbox} VALUES (?, ?)`);
  yield* matching.prepare();
  for (const span of matching.spans()) {
    matching.each(span, "item.profile_id", (amount, [owner]) => {
      const fitting = BigInt.asIntN(64, amount) === amount ? amount : fromMillionths(amount * 1_000_000n);
      if (typeof owner === "string" || owner instanceof Uint8Array) insert.run(owner, fitting);
    });
    writer.added(span.items ?? BLOCK_ROWS);
    yield;
  }
}
