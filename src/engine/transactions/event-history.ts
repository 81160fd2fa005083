import { LRUCache } from "lru-cache";
import { compile } from "../../conditions/closure.ts";
import type { Predicate } from "../../conditions/predicate.ts";
import type { Event } from "../../model/items.ts";

export interface EventChange {
  before: Event | undefined;
  after: Event | undefined;
}

interface EventFilter {
  predicate: Predicate;
  passes(event: Event, now: number): boolean;
}

const byObject = new WeakMap<Predicate, EventFilter>();
const byText = new LRUCache<string, EventFilter>({ maxSize: 2_000_000, sizeCalculation: (_, text) => text.length });

/** Equal predicates give one filter, so fifty segments on the same events share one entry in the store's cache. */
export function eventFilter(predicate: Predicate): EventFilter {
  let filter = byObject.get(predicate);
  if (filter) return filter;
  const text = JSON.stringify(predicate);
  filter = byText.get(text);
  if (!filter) {
    const matches = compile(predicate);
    filter = { predicate, passes: (event, now) => matches({ event, now, eventTimes: () => [] }) };
    byText.set(text, filter);
  }
  byObject.set(predicate, filter);
  return filter;
}

/** The ascending times of the events that count, once the changes are made. */
export function timesAfter(
  stored: readonly number[],
  changes: Iterable<EventChange>,
  counts: (event: Event) => boolean,
): readonly number[] {
  let times: number[] | undefined;
  for (const { before, after } of changes) {
    if (before && counts(before)) {
      times ??= [...stored];
      const index = times.indexOf(Date.parse(before.timeStamp));
      if (index >= 0) times.splice(index, 1);
    }
    if (after && counts(after)) {
      times ??= [...stored];
      times.push(Date.parse(after.timeStamp));
    }
  }
  return times?.sort((a, b) => a - b) ?? stored;
}
