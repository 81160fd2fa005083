import type { Database } from "bun:sqlite";
import { valuesReader } from "../../../conditions/values.ts";
import { InvalidInput } from "../../../model/errors.ts";
import { fromJsonText } from "../../../model/json.ts";
import type { SortValue } from "../../measures.ts";
import { compareSortValues, sortValueOf } from "../../measures.ts";
import type { Page, Paging, Selection, SortKey } from "../../store.ts";
import { ItemTexts } from "../tables/columns.ts";
import { lookupFields } from "../tables/lookup-keys.ts";
import { NO_TIME, TIME_PATHS } from "../tables/schema.ts";
import { countMatches } from "./aggregates.ts";
import { Matches } from "./matches.ts";
import { ANY_TIME, isSamePath, planFor } from "./plan.ts";
import type { SpanOrder } from "./spans.ts";
import type { Steps } from "./steps.ts";

/** An item's sort values, then its order of arrival, which settles ties, and last its `n`. */
type Place = SortValue[];

/** One page of matches, as JSON texts. It holds no more places in memory than twice the page and its offset. */
export function* pageOf(database: Database, selection: Selection, paging: Paging): Steps<Page<string>> {
  const { kind } = selection;
  const { offset, limit, after } = paging;
  const keys = sortKeysFor(database, selection, paging.sort);
  const isTime = keys.map(({ path, near }) => !near && isSamePath(path, TIME_PATHS[kind]));
  const readers = keys.map(({ path }, index) => (isTime[index] ? undefined : valuesReader(path)));
  using matches = new Matches(database, selection, {
    paths: keys.filter((_, index) => !isTime[index]).map(({ path }) => path),
    read: (item) => keys.map((key, index) => sortValueOf(readers[index]?.(item) ?? [], key)),
  });
  yield* matches.prepare();

  const compare = comparerFor(keys);
  const cursor = after === undefined ? undefined : readCursor(after, keys.length + 1);
  const order =
    keys.length === 0 ? "arrival" : isTime[0] ? timeOrder(matches, keys[0]?.descending === true) : undefined;
  const sign = order === "newest" ? -1 : 1;
  /** Whether a number in the spans' order comes strictly after a place. */
  const isAfter = (number: number, place: Place | undefined): boolean =>
    typeof place?.[0] === "number" && sign * (number - place[0]) > 0;

  const wanted = offset + limit;
  let places: Place[] = [];
  let worst: Place | undefined;
  let seen = 0;
  let hasSkipped = wanted === 0;
  const columns = `item.n, item.time, item.${kind === "profile" ? "n" : "serial"}`;
  for (const span of hasSkipped ? [] : matches.spans(order)) {
    yield;
    // Where the spans come in the order that is wanted, most of them need not be read.
    const [nearest, furthest] = sign > 0 ? [span.least, span.most] : [span.most, span.least];
    if (order && span.least !== NO_TIME) {
      const isPassed = typeof cursor?.place[0] === "number" && sign * (furthest - cursor.place[0]) < 0;
      if (isPassed || isAfter(nearest, worst)) {
        hasSkipped = true;
        if (isAfter(span.edge, worst)) break;
        continue;
      }
    }
    matches.each(span, columns, (values, [n, time, serial]) => {
      seen++;
      const own = values.map((value, index) => (!isTime[index] ? value : time === NO_TIME ? null : Number(time)));
      own.push(Number(serial), Number(n));
      if ((!cursor || compare(own, cursor.place) > 0) && (!worst || compare(own, worst) < 0)) places.push(own);
    });
    if (places.length >= (worst ? 2 * wanted : wanted)) {
      places = places.sort(compare).slice(0, wanted);
      worst = places.at(-1);
    }
  }
  places = places.sort(compare).slice(offset, wanted);

  using texts = new ItemTexts(database, kind, "n");
  const items = places.flatMap((place) => texts.get(Number(place.at(-1))) ?? []);
  const total = cursor?.total ?? (hasSkipped ? yield* countMatches(database, selection) : seen);
  const last = places.at(-1)?.slice(0, -1);
  return { items, total, cursor: last && Buffer.from(JSON.stringify([total, ...last])).toString("base64url") };
}

/** Unsorted, sessions and events that are picked by type or by time come in order of time, and all else as it arrived. */
function sortKeysFor(database: Database, selection: Selection, sort: readonly SortKey[]): readonly SortKey[] {
  if (sort.length > 0) return sort;
  const { lookup, types, from, to } = planFor(selection, lookupFields(database));
  const isByTime = !lookup && (types || from > ANY_TIME.from || to < ANY_TIME.to);
  return isByTime ? [{ path: TIME_PATHS[selection.kind], descending: false }] : [];
}

/** Profiles without a time come first in their index, but must sort last. So it is only walked backwards. */
function timeOrder({ plan, found }: Matches<unknown>, descending: boolean): SpanOrder | undefined {
  if (plan.kind !== "profile") return descending ? "newest" : "oldest";
  const isWhole = !found && plan.rest.kind === "constant";
  return descending && isWhole ? "newest" : undefined;
}

function comparerFor(keys: readonly SortKey[]): (left: Place, right: Place) => number {
  return (left, right) => {
    for (let index = 0; index <= keys.length; index++) {
      const order = compareSortValues(left[index] ?? null, right[index] ?? null, keys[index]?.descending === true);
      if (order !== 0) return order;
    }
    return 0;
  };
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
