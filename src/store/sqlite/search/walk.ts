import type { Database } from "bun:sqlite";
import { lookupSql } from "../tables/lookup-keys.ts";
import { selectValue, TABLES } from "../tables/schema.ts";
import type { QueryPlan } from "./plan.ts";
import { type Fragment, isAmong, sql, TRUE, verbatim } from "./where-fragment.ts";

// No search is one long statement. It walks its source in slices of a few milliseconds, each a transaction of its own,
// so that a look-up can run in between and the WAL can start over.

/** Both ends included, of `time` for a source by time and otherwise of `n`. */
export type RowSpan = { low: number; high: number };

const SLICE_MS = 4;
const FIRST_SLICE = 256;
const LARGEST_SLICE = 2 ** 15;

export function rowsOf<Row>(database: Database, { sql: text, parameters }: Fragment): Row[] {
  using statement = database.prepare<Row, (string | number)[]>(text);
  return statement.all(...parameters);
}

/** All that the source holds now. What is added later lies beyond it, so a walk ends however fast items arrive. */
export function wholeSpan(database: Database, { kind, source }: QueryPlan): RowSpan {
  const column = source.by === "time" ? "time" : "n";
  const high = selectValue<number | null>(database, `SELECT max(${column}) FROM ${TABLES[kind]}`) ?? 0;
  return source.by === "time" ? { low: source.from, high: Math.min(source.to, high) } : { low: 0, high };
}

/** The `FROM` and `WHERE` of the matches within a span. The table is called `item`. */
export function matchesIn(plan: QueryPlan, span: RowSpan): Fragment {
  return sql`${candidatesIn(plan, span)} AND ${plan.rest ?? TRUE}`;
}

/** Cuts a slice of about `size` candidates from one end of a span. */
function cutSlice(database: Database, plan: QueryPlan, span: RowSpan, size: number, descending: boolean): RowSpan {
  const edge = rowsOf<{ edge: number | null }>(database, edgeSql(plan, span, size, descending))[0]?.edge;
  if (edge === undefined || edge === null) return span;
  return descending ? { low: edge, high: span.high } : { low: span.low, high: Math.min(edge, span.high) };
}

/** The slices of a span, each as large as the time that the caller spent on the last one allows. */
export async function* slicesOf(
  database: Database,
  plan: QueryPlan,
  whole: RowSpan,
  descending = false,
): AsyncGenerator<RowSpan> {
  let size = FIRST_SLICE;
  for (let span = whole; span.low <= span.high; ) {
    if (span !== whole) await new Promise(setImmediate);
    const started = performance.now();
    const slice = cutSlice(database, plan, span, size, descending);
    yield slice;
    const isQuick = performance.now() - started < SLICE_MS;
    size = isQuick ? Math.min(size * 2, LARGEST_SLICE) : Math.max(size / 2, FIRST_SLICE);
    span = descending ? { low: span.low, high: slice.low - 1 } : { low: slice.high + 1, high: span.high };
  }
}

function candidatesIn({ kind, source }: QueryPlan, span: RowSpan): Fragment {
  const table = verbatim(TABLES[kind]);
  switch (source.by) {
    case "table":
      return sql`FROM ${table} AS item NOT INDEXED WHERE item.n BETWEEN ${span.low} AND ${span.high}`;
    case "lookup":
      return sql`FROM ${table} AS item NOT INDEXED WHERE item.n IN (${lookedUp(table, source, span)})`;
    case "time": {
      const index = verbatim(source.types ? "events_by_type" : `${TABLES[kind]}_by_time`);
      const isOfType = source.types ? isAmong(verbatim("item.type"), source.types) : TRUE;
      return sql`FROM ${table} AS item INDEXED BY ${index}
        WHERE ${isOfType} AND item.time BETWEEN ${span.low} AND ${span.high}`;
    }
  }
}

function lookedUp(table: Fragment, { keys, ids }: { keys: number[]; ids: string[] }, { low, high }: RowSpan): Fragment {
  const byKey = verbatim(lookupSql(`key IN (${keys}) AND n BETWEEN ${low} AND ${high}`));
  if (ids.length === 0) return byKey;
  return sql`${byKey} UNION ALL
    SELECT n FROM ${table} WHERE ${isAmong(verbatim("id"), ids)} AND +n BETWEEN ${low} AND ${high}`;
}

function edgeSql(plan: QueryPlan, span: RowSpan, size: number, descending: boolean): Fragment {
  const table = verbatim(TABLES[plan.kind]);
  switch (plan.source.by) {
    case "table":
      return sql`SELECT min(n) + ${size} AS edge FROM ${table} WHERE n >= ${span.low}`;
    case "lookup":
      return sql`SELECT n AS edge FROM (${lookedUp(table, plan.source, span)} ORDER BY n LIMIT 1 OFFSET ${size})`;
    case "time":
      return sql`SELECT item.time AS edge ${candidatesIn(plan, span)}
        ORDER BY item.time ${verbatim(descending ? "DESC" : "ASC")} LIMIT 1 OFFSET ${size}`;
  }
}
