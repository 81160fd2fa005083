import type { Path, Predicate } from "../../conditions/predicate.ts";
import { InvalidInput } from "../../model/errors.ts";
import { unknownName } from "../../model/nearest.ts";
import { DAY_MS } from "../../model/time.ts";
import type { Collection } from "./collection.ts";
import { dateWriter } from "./date-pattern.ts";

interface Interval {
  /** The store counts in steps this wide, which never straddle two buckets. */
  stepMs: number;
  startOf(time: number): number;
  next(start: number): number;
}

const MOST_BUCKETS = 65_536;
const LONGEST_FUTURE_GAP = 1000;
const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS };
const FIRST_MONDAY = 4 * DAY_MS;

function fixed(widthMs: number, origin = 0, stepMs = widthMs): Interval {
  const startOf = (time: number): number => Math.floor((time - origin) / widthMs) * widthMs + origin;
  return { stepMs, startOf, next: (start) => start + widthMs };
}

function months(count: number): Interval {
  const shifted = (time: number, by: number): number => {
    const date = new Date(time);
    return new Date(0).setUTCFullYear(date.getUTCFullYear(), Math.floor(date.getUTCMonth() / count) * count + by);
  };
  return { stepMs: DAY_MS, startOf: (time) => shifted(time, 0), next: (start) => shifted(start, count) };
}

const CALENDAR = new Map([
  ["1w", fixed(7 * DAY_MS, FIRST_MONDAY, DAY_MS)],
  ["1M", months(1)],
  ["1q", months(3)],
  ["1y", months(12)],
]);
const NAMES = new Map(
  Object.entries({
    second: "1s",
    minute: "1m",
    hour: "1h",
    day: "1d",
    week: "1w",
    month: "1M",
    quarter: "1q",
    year: "1y",
  }),
);

function parseInterval(written: string): Interval {
  const text = NAMES.get(written) ?? written;
  const [, count, unit = ""] = /^([1-9]\d{0,5})([smhd])$/.exec(text) ?? [];
  const interval = count ? fixed(Number(count) * (UNIT_MS[unit] ?? 0)) : CALENDAR.get(text);
  if (!interval)
    throw new InvalidInput(unknownName("interval", written, NAMES.keys()), "aggregate.parameters.interval");
  return interval;
}

/** Counts by interval in UTC, with the empty buckets in between. */
export async function dateHistogram(
  collection: Collection,
  where: Predicate,
  path: Path,
  options: { interval?: string | null; format?: string | null },
): Promise<Map<string, number>> {
  const interval = parseInterval(options.interval ?? "month");
  const write = dateWriter(options.format ?? "date_time", "aggregate.parameters.format");
  const counts = new Map<number, number>();
  for (const [time, count] of await collection.histogram(where, path, interval.stepMs)) {
    const start = interval.startOf(time);
    counts.set(start, (counts.get(start) ?? 0) + count);
  }
  const starts = [...counts.keys()].sort((a, b) => a - b);
  if (starts.length > MOST_BUCKETS) {
    throw new InvalidInput(`it would give more than ${MOST_BUCKETS} buckets`, "aggregate.parameters.interval");
  }
  const buckets = new Map<string, number>();
  for (const start of withGapsFilled(starts, interval, collection.now)) {
    const key = write(start);
    buckets.set(key, (buckets.get(key) ?? 0) + (counts.get(start) ?? 0));
  }
  return buckets;
}

/** Visitors choose their events' times. One far off, in 1970 or 9999, gets its bucket but no empty ones up to it. */
function withGapsFilled(starts: readonly number[], { next }: Interval, now: number): number[] {
  const filled: number[] = [];
  let room = MOST_BUCKETS - starts.length;
  for (const [index, start] of starts.entries()) {
    const end = starts[index + 1] ?? start;
    filled.push(start);
    const roughLength = (end - start) / (next(start) - start);
    if (roughLength > (end > now ? Math.min(room, LONGEST_FUTURE_GAP) : room)) continue;
    for (let empty = next(start); empty < end; empty = next(empty), room--) filled.push(empty);
  }
  return filled;
}
