import type { Database } from "bun:sqlite";
import type { Path } from "../../../conditions/predicate.ts";
import type { Value } from "../../../conditions/values.ts";
import { readDate } from "../../../model/time.ts";
import { addToStatistics, compareTerms, noStatistics, termsOf } from "../../measures.ts";
import type { Statistics, Term } from "../../store.ts";
import { NO_TIME, TABLES, TIME_PATHS } from "../tables/schema.ts";
import { isSamePath, type QueryPlan } from "./plan.ts";
import { readingOf } from "./reading.ts";
import { matchesIn, rowsOf, slicesOf, wholeSpan } from "./walk.ts";
import { type Fragment, sql } from "./where-fragment.ts";

export async function count(database: Database, plan: QueryPlan): Promise<number> {
  const direct = directCountSql(plan);
  if (direct) return rowsOf<{ items: number }>(database, direct)[0]?.items ?? 0;
  let total = 0;
  for await (const slice of slicesOf(database, plan, wholeSpan(database, plan))) {
    total +=
      rowsOf<{ items: number }>(database, sql`SELECT count(*) AS items ${matchesIn(plan, slice)}`)[0]?.items ?? 0;
  }
  return total;
}

/** Counting a whole table, or one key's entries, reads nothing but an index, and needs no slices. */
function directCountSql({ kind, source, rest }: QueryPlan): Fragment | undefined {
  if (rest) return undefined;
  if (source.by === "lookup") {
    const [key, ...others] = source.keys;
    if (key === undefined || others.length > 0) return undefined;
    return sql`SELECT (SELECT count(*) FROM lookups WHERE key = ${key})
      + (SELECT count(*) FROM recent_lookups WHERE key = ${key}) AS items`;
  }
  const isWhole = source.by === "table" || (source.from === NO_TIME && !source.types);
  return isWhole ? { sql: `SELECT count(*) AS items FROM ${TABLES[kind]}`, parameters: [] } : undefined;
}

export async function terms(database: Database, plan: QueryPlan, path: Path, limit: number): Promise<Term[]> {
  const counts = new Map<Term["value"], number>();
  await countValues(database, plan, path, (values, items) => {
    for (const term of termsOf(values)) counts.set(term, (counts.get(term) ?? 0) + items);
  });
  return Array.from(counts, ([value, count]) => ({ value, count }))
    .sort(compareTerms)
    .slice(0, limit);
}

export async function histogram(
  database: Database,
  plan: QueryPlan,
  path: Path,
  width: number,
): Promise<Map<number, number>> {
  const counts = new Map<number, number>();
  const add = (start: number, items: number): void => void counts.set(start, (counts.get(start) ?? 0) + items);
  if (isSamePath(path, TIME_PATHS[plan.kind])) {
    const start = sql`iif(item.time > ${NO_TIME}, floor(item.time * 1.0 / ${width}) * ${width})`;
    await countGroups<number | null>(database, plan, start, (start, items) => start !== null && add(start, items));
  } else {
    await countValues(database, plan, path, (values, items) => {
      const times = values.flatMap((value) => readDate(value) ?? []);
      for (const start of new Set(times.map((time) => Math.floor(time / width) * width))) add(start, items);
    });
  }
  return new Map([...counts].sort(([left], [right]) => left - right));
}

export async function statistics(database: Database, plan: QueryPlan, path: Path): Promise<Statistics> {
  const result = noStatistics();
  await countValues(database, plan, path, (values, items) => addToStatistics(result, values, items));
  return result;
}

function countValues(
  database: Database,
  plan: QueryPlan,
  path: Path,
  take: (values: Value[], items: number) => void,
): Promise<void> {
  const { expression, valuesOf } = readingOf(plan.kind, path);
  return countGroups<string | null>(database, plan, expression, (result, items) => take(valuesOf(result), items));
}

/** SQLite groups each slice by the expression, so only its distinct results reach JavaScript. */
async function countGroups<T>(
  database: Database,
  plan: QueryPlan,
  expression: Fragment,
  take: (result: T, items: number) => void,
): Promise<void> {
  for await (const slice of slicesOf(database, plan, wholeSpan(database, plan))) {
    const groups = sql`SELECT ${expression} AS result, count(*) AS items ${matchesIn(plan, slice)} GROUP BY 1`;
    for (const { result, items } of rowsOf<{ result: T; items: number }>(database, groups)) take(result, items);
  }
}
