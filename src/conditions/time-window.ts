import { compileDate } from "./date-math.ts";
import type { Bound, PastEvents, Path, Predicate, TalliedEvents } from "./predicate.ts";
import { allOf, compare, leavesOf } from "./predicate.ts";

/** Past events, split into what an event must be and when it must have happened. Both ends are included. */
export interface WindowedEvents extends TalliedEvents {
  first(now: number): number;
  last(now: number): number;
}

const known = new WeakMap<PastEvents, WindowedEvents>();

/** Ranges of `timeStamp` among the events' own tests join the window, so that what is left does not change with time. */
export function windowedEvents(leaf: PastEvents): WindowedEvents {
  let windowed = known.get(leaf);
  if (windowed) return windowed;
  const parts = leaf.events.kind === "and" ? leaf.events.of : [leaf.events];
  const ranges = [{ lower: leaf.from, upper: leaf.to }, ...parts.flatMap((part) => timeRangeOf(part) ?? [])];
  const starts = ranges.map(({ lower }) => compileEdge(lower, 1));
  const ends = ranges.map(({ upper }) => compileEdge(upper, -1));
  windowed = {
    events: ranges.length === 1 ? leaf.events : allOf(...parts.filter((part) => !timeRangeOf(part))),
    sum: leaf.sum,
    first: (now) => starts.reduce((latest, start) => Math.max(latest, start(now)), Number.NEGATIVE_INFINITY),
    last: (now) => ends.reduce((earliest, end) => Math.min(earliest, end(now)), Number.POSITIVE_INFINITY),
  };
  known.set(leaf, windowed);
  return windowed;
}

/** The events of each past-events node, without their windows. */
export function historiesOf(predicate: Predicate): TalliedEvents[] {
  return leavesOf(predicate).flatMap((leaf) => (leaf.kind === "pastEvents" ? [windowedEvents(leaf)] : []));
}

function timeRangeOf(part: Predicate): { lower?: Bound; upper?: Bound } | undefined {
  if (part.kind !== "compare" || part.subject === "profile" || part.test.is !== "inRange") return undefined;
  const { path, test } = part;
  const isOfDates = [test.lower, test.upper].every((bound) => !bound || bound.operand.type === "date");
  return isOfDates && isTimeStamp(path) ? test : undefined;
}

export function isTimeStamp(path: Path): boolean {
  return path.length === 1 && path[0] === "timeStamp";
}

/** The first and the last millisecond that a predicate takes, if it is a range of dates on `timeStamp`. */
export function timeSpanOf(part: Predicate, now: number): { from: number; to: number } | undefined {
  const range = timeRangeOf(part);
  if (!range?.lower && !range?.upper) return undefined;
  return { from: compileEdge(range.lower, 1)(now), to: compileEdge(range.upper, -1)(now) };
}

/** The outermost millisecond inside one side of a window. `inward` is 1 for its start and -1 for its end. */
export function compileEdge(bound: Bound | undefined, inward: 1 | -1): (now: number) => number {
  if (!bound) return () => -inward * Number.POSITIVE_INFINITY;
  const { operand, inclusive } = bound;
  const step = inclusive ? 0 : inward;
  if (operand.type === "number") return () => Number(operand.value) + step;
  const date = operand.type === "date" ? compileDate(operand.expression, operand.roundUp) : undefined;
  return date ? (now) => date(now) + step : () => inward * Number.POSITIVE_INFINITY;
}

/** The events that a test counts, as a predicate on stored events. */
export function eventsInWindow({ events, from: lower, to: upper }: PastEvents): Predicate {
  return lower || upper ? allOf(events, compare("event", ["timeStamp"], { is: "inRange", lower, upper })) : events;
}
