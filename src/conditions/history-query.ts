import { LRUCache } from "lru-cache";
import type { Event } from "../model/items.ts";
import { readDate } from "../model/time.ts";
import { charge } from "../model/work-budget.ts";
import { compile } from "./closure.ts";
import { compileDate, isRelative } from "./date-math.ts";
import { inputsOf } from "./inputs.ts";
import type { Leaf, Path, Predicate } from "./predicate.ts";
import { leavesOf } from "./predicate.ts";

/** A question about one profile's events. Its answer is a number for each event that passes, in ascending order. */
export interface HistoryQuery {
  readonly events: Predicate;
  /** The folded types of the only events that can pass. Undefined when any may. */
  readonly eventTypes: ReadonlySet<string> | undefined;
  /** The dates such as `now-7d` that it compares with, and what it compares them with. */
  readonly movingDates: readonly { path: Path; at(now: number): number }[];
  /** Undefined for an event that does not pass. */
  measure(event: Event, now: number): number | undefined;
}

const byObject = new WeakMap<Predicate, HistoryQuery>();
const byText = new LRUCache<string, HistoryQuery>({ maxSize: 2_000_000, sizeCalculation: (_, text) => text.length });

/** Asks for the times of events. Equal predicates give one query, so fifty segments on the same events share an answer. */
export function timesQuery(events: Predicate): HistoryQuery {
  let query = byObject.get(events);
  if (query) return query;
  const text = JSON.stringify(events);
  query = byText.get(text);
  if (!query) {
    const passes = compile(events);
    query = {
      events,
      eventTypes: inputsOf(events).eventTypes,
      movingDates: leavesOf(events).flatMap(movingDatesOf),
      measure: (event, now) => (passes({ event, now }) ? timeOfEvent(event) : undefined),
    };
    byText.set(text, query);
  }
  byObject.set(events, query);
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

export function countBelow(numbers: readonly number[], limit: number): number {
  let low = 0;
  let high = numbers.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((numbers[middle] ?? limit) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
