import { LRUCache } from "lru-cache";
import { fromMillionths } from "../model/amounts.ts";
import type { Event } from "../model/items.ts";
import { readDate } from "../model/time.ts";
import { charge } from "../model/work-budget.ts";
import { compile } from "./closure.ts";
import { compileDate, isRelative } from "./date-math.ts";
import { inputsOf } from "./inputs.ts";
import type { Leaf, Path, Predicate, TalliedEvents } from "./predicate.ts";
import { leavesOf } from "./predicate.ts";
import { millionthsAt } from "./values.ts";

/** A question about one profile's events. Its answer is a number for each event that passes, in ascending order. */
export interface HistoryQuery {
  readonly events: Predicate;
  /** The folded types of the only events that can pass. Undefined when any may. */
  readonly eventTypes: ReadonlySet<string> | undefined;
  /** The dates such as `now-7d` that it compares with, and what it compares them with. */
  readonly movingDates: readonly { path: Path; at(now: number): number }[];
  /** Undefined for an event that does not pass. */
  measure(event: Event, now: number): number | undefined;
  /** Where the answer also has an amount for each event. */
  readonly sum?: Path | undefined;
}

/** A query's answer. `amounts` are in millionths, one for each number. */
export type Series = number[] & { amounts?: bigint[] };

const byObject = new WeakMap<TalliedEvents, HistoryQuery>();
const byText = new LRUCache<string, HistoryQuery>({ maxSize: 2_000_000, sizeCalculation: (_, text) => text.length });

/** Asks for the times of events. Equal predicates give one query, so fifty segments on the same events share an answer. */
export function timesQuery(tallied: TalliedEvents): HistoryQuery {
  let query = byObject.get(tallied);
  if (query) return query;
  const { events, sum } = tallied;
  const text = JSON.stringify([events, sum]);
  query = byText.get(text);
  if (!query) {
    const passes = compile(events);
    query = {
      events,
      sum,
      eventTypes: inputsOf(events).eventTypes,
      movingDates: leavesOf(events).flatMap(movingDatesOf),
      measure: (event, now) => (passes({ event, now }) ? timeOfEvent(event) : undefined),
    };
    byText.set(text, query);
  }
  byObject.set(tallied, query);
  return query;
}

function timeOfEvent({ timeStamp }: Event): number | undefined {
  charge(3);
  return Date.parse(timeStamp) || readDate(timeStamp);
}

function movingDatesOf(leaf: Leaf): HistoryQuery["movingDates"] {
  if (leaf.kind !== "compare" || leaf.test.is !== "inRange") return [];
  return [leaf.test.lower, leaf.test.upper].flatMap((bound) => {
    if (bound?.operand.type !== "date" || !isRelative(bound.operand.expression)) return [];
    const at = compileDate(bound.operand.expression, bound.operand.roundUp);
    return at ? [{ path: leaf.path, at }] : [];
  });
}

/** How many of the ascending numbers lie between the two, both included. */
export function countBetween(numbers: readonly number[], first: number, last: number): number {
  return Math.max(0, countBelow(numbers, last + 1) - countBelow(numbers, first));
}

function countBelow(numbers: readonly number[], limit: number): number {
  let low = 0;
  let high = numbers.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((numbers[middle] ?? limit) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Puts an event's number, and its amount if the query sums, at a place: by default the one that keeps the order. */
export function addToSeries(
  series: Series,
  { sum }: Pick<HistoryQuery, "sum">,
  event: Event,
  number: number,
  at = countBelow(series, number + 1),
): void {
  if (at === series.length) series.push(number);
  else series.splice(at, 0, number);
  if (!sum) return;
  series.amounts ??= [];
  series.amounts.splice(at, 0, millionthsAt(event, sum));
}

export function removeFromSeries(series: Series, { sum }: HistoryQuery, event: Event, number: number): void {
  const first = countBelow(series, number);
  const at = sum ? (series.amounts?.indexOf(millionthsAt(event, sum), first) ?? -1) : first;
  if (series[at] !== number) return;
  series.splice(at, 1);
  series.amounts?.splice(at, 1);
}

export function sortSeries(series: Series): void {
  const { amounts } = series;
  if (amounts) {
    const order = [...series.keys()].sort((a, b) => (series[a] ?? 0) - (series[b] ?? 0));
    series.amounts = order.map((index) => amounts[index] ?? 0n);
  }
  // A typed array sorts without calling back, which makes it several times faster.
  const sorted = Float64Array.from(series).sort();
  for (let index = 0; index < sorted.length; index++) series[index] = sorted[index] ?? 0;
}

/** The count between two numbers, both included, or with `sum` the sum: over some series, less those `without`. */
export function tallyBetween(
  { sum }: Pick<HistoryQuery, "sum">,
  all: readonly Series[],
  first: number,
  last: number,
  without: Series = [],
): number {
  if (!sum)
    return all.reduce(
      (count, series) => count + countBetween(series, first, last),
      -countBetween(without, first, last) || 0,
    );
  const sumOf = (series: Series): bigint => {
    const amounts = series.amounts?.slice(countBelow(series, first), countBelow(series, last + 1)) ?? [];
    charge(amounts.length >> 1);
    return amounts.reduce((total, amount) => total + amount, 0n);
  };
  return fromMillionths(all.reduce((total, series) => total + sumOf(series), -sumOf(without)));
}
