import type { Database } from "bun:sqlite";
import { InvalidInput } from "../../../model/errors.ts";
import type { ItemKind } from "../../../model/items.ts";
import { fromJsonText } from "../../../model/json.ts";
import { compareSortValues, type SortValue, sortValueOf } from "../../measures.ts";
import type { Page, Paging, SortKey } from "../../store.ts";
import { NO_TIME, selectValue, TABLES, TIME_PATHS } from "../tables/schema.ts";
import { count } from "./aggregates.ts";
import { isSamePath, type QueryPlan } from "./plan.ts";
import { readingOf } from "./reading.ts";
import { matchesIn, type RowSpan, rowsOf, slicesOf, wholeSpan } from "./walk.ts";
import { type Fragment, sql, verbatim } from "./where-fragment.ts";

/** An item's sort values, and last its `n`, which settles ties. */
type Place = SortValue[];

interface Criterion {
  expression: Fragment;
  descending: boolean;
  read(result: never): SortValue;
}

const BY_ARRIVAL: Criterion = { expression: verbatim("item.n"), descending: false, read: (n: number) => n };

/** Whether the index on time gives this order. Profiles without a time come first in it, but must sort last. */
export function followsTime(kind: ItemKind, [key]: readonly SortKey[]): boolean {
  return key !== undefined && isTimeKey(kind, key) && (key.descending || kind !== "profile");
}

/** One page of matches, as JSON texts. It holds no more places in memory than twice the page and its offset. */
export async function page(
  database: Database,
  plan: QueryPlan,
  { sort, offset, limit, after }: Paging,
): Promise<Page<string>> {
  const isByTime = plan.source.by === "time";
  const keys = sort.length === 0 && isByTime ? [{ path: TIME_PATHS[plan.kind], descending: false }] : sort;
  const criteria = [...keys.map((key) => criterionFor(plan.kind, key)), BY_ARRIVAL];
  const compare = comparerFor(criteria);
  const cursor = after === undefined ? undefined : readCursor(after, criteria.length);
  // Where the source has the order that is wanted, the walk starts at the cursor and stops when the page is full.
  const isInOrder = isByTime ? followsTime(plan.kind, keys) : keys.length === 0;
  const descending = isInOrder && keys[0]?.descending === true;
  const whole = wholeSpan(database, plan);
  const span = isInOrder && cursor ? spanFrom(whole, cursor.place[0], descending) : whole;

  const wanted = offset + limit;
  let places: Place[] = [];
  let matches = 0;
  let isCutShort = wanted === 0;
  for await (const slice of isCutShort ? [] : slicesOf(database, plan, span, descending)) {
    for (const place of placesIn(database, plan, slice, criteria)) {
      matches++;
      if (!cursor || compare(place, cursor.place) > 0) places.push(place);
    }
    if (places.length > 2 * wanted) places = places.sort(compare).slice(0, wanted);
    isCutShort = isInOrder && places.length >= wanted;
    if (isCutShort) break;
  }
  places = places.sort(compare).slice(offset, wanted);

  const select = `SELECT doc FROM ${TABLES[plan.kind]} WHERE n = ?`;
  const items = places.flatMap((place) => selectValue<string>(database, select, Number(place.at(-1))) ?? []);
  const total = cursor?.total ?? (isCutShort ? await count(database, plan) : matches);
  const last = places.at(-1);
  return { items, total, cursor: last && Buffer.from(JSON.stringify([total, ...last])).toString("base64url") };
}

function isTimeKey(kind: ItemKind, { path, near }: SortKey): boolean {
  return !near && isSamePath(path, TIME_PATHS[kind]);
}

function criterionFor(kind: ItemKind, key: SortKey): Criterion {
  const { descending } = key;
  if (isTimeKey(kind, key)) {
    return { expression: verbatim("item.time"), descending, read: (time: number) => (time === NO_TIME ? null : time) };
  }
  const { expression, valuesOf } = readingOf(kind, key.path);
  return { expression, descending, read: (result: string | null) => sortValueOf(valuesOf(result), key) };
}

function comparerFor(criteria: readonly Criterion[]): (left: Place, right: Place) => number {
  return (left, right) => {
    for (let index = 0; index < criteria.length; index++) {
      const order = compareSortValues(left[index] ?? null, right[index] ?? null, criteria[index]?.descending === true);
      if (order !== 0) return order;
    }
    return 0;
  };
}

function placesIn(database: Database, plan: QueryPlan, slice: RowSpan, criteria: readonly Criterion[]): Place[] {
  const columns = criteria
    .map(({ expression }, index) => sql`${expression} AS ${verbatim(`c${index}`)}`)
    .reduce((all, next) => sql`${all}, ${next}`);
  const rows = rowsOf<Record<string, never>>(database, sql`SELECT ${columns} ${matchesIn(plan, slice)}`);
  return rows.map((row) => Object.values(row).map((result, index) => criteria[index]?.read(result) ?? null));
}

function spanFrom({ low, high }: RowSpan, first: SortValue | undefined, descending: boolean): RowSpan {
  const edge = typeof first === "number" ? first : NO_TIME;
  return descending ? { low, high: Math.min(high, edge) } : { low: Math.max(low, edge), high };
}

/** A cursor carries the first page's total, so that later pages need not count again. */
function readCursor(cursor: string, length: number): { total: number; place: Place } {
  const isSortValue = (value: unknown): boolean =>
    value === null || ["number", "bigint", "string"].includes(typeof value);
  try {
    const [total, ...place] = fromJsonText<Place>(Buffer.from(cursor, "base64url").toString());
    if (typeof total === "number" && place.length === length && place.every(isSortValue)) return { total, place };
  } catch {}
  throw new InvalidInput("the cursor does not belong to this search");
}
