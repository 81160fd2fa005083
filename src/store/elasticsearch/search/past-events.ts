import type { Event } from "../../../model/items.ts";

/** One query names so many people, in 400 kB. */

import { compile, isWithinLimits } from "../../../conditions/closure.ts";
import { countBetween } from "../../../conditions/history-query.ts";
import type { PastEvents, Predicate } from "../../../conditions/predicate.ts";
import { allOf, anyOf, hasId, leavesOf } from "../../../conditions/predicate.ts";
import { eventsInWindow, windowedEvents } from "../../../conditions/time-window.ts";
import { compareTexts } from "../../../conditions/values.ts";
import type { ItemKind, Items } from "../../../model/items.ts";
import { historyOwners } from "../../../model/ownership.ts";
import type { Selection } from "../../store.ts";
import type { Found } from "../hits.ts";
import { documentIdOf } from "../layout/indices.ts";
import type { DslQuery } from "./query.ts";
import { ALL, allQueries, NONE, some, without } from "./query.ts";

const OWNERS_AT_ONCE = 10_000;

/** What the search of past events needs of the `Finder`. */
interface EventFinder {
  ask<Aggregations>(selection: Selection, body: object): Promise<Found<unknown, Aggregations>>;
  parts(selection: Selection<"event">): AsyncIterable<EventQueries>;
  rest(selection: Selection<"event">, part: EventQueries): AsyncIterable<Event[]>;
  matches(selection: Selection<"event">): AsyncIterable<Event[]>;
}
type EventQueries = { sure: DslQuery; doubtful: DslQuery; unshown: Event[] };

type OwnerBuckets = {
  owners: { buckets: { key: { o: string }; doc_count: number; sure?: { doc_count: number } }[] };
};

/** The events that one test counts, and the tests that count the same. */
interface Counted {
  selection: Selection<"event">;
  queries: EventQueries;
  leaves: PastEvents[];
}

/**
 * Counts events by their owner, a range of owners at a time. Gives a query for the items of that range, and for each
 * test of past events a query for those of them that pass.
 */
export async function* ownersByPastEvents(
  finder: EventFinder,
  { kind, where, now }: Selection,
): AsyncGenerator<{ range: DslQuery; passing: Map<PastEvents, DslQuery> }> {
  const all = await countedIn(finder, where, now);
  const field = kind === "profile" ? "key" : "owner";
  for (let after: string | undefined, isLast = false; !isLast; ) {
    const pages = await Promise.all(all.map((counted) => ownersAfter(finder, counted, after)));
    const [last] = pages
      .flatMap((page) => (page.size === OWNERS_AT_ONCE ? [...page.keys()].slice(-1) : []))
      .sort(compareTexts);
    const passing = new Map<PastEvents, DslQuery>();
    for (const [index, { selection, queries, leaves }] of all.entries()) {
      const counts = pages[index] ?? new Map<string, number>();
      const doubtful = allQueries(queries.doubtful, ownersBetween("owner", after, last));
      for await (const events of finder.rest(selection, { ...queries, doubtful })) {
        for (const owner of events.flatMap(({ profileId }) => (profileId ? documentIdOf(profileId) : []))) {
          counts.set(owner, (counts.get(owner) ?? 0) + 1);
        }
      }
      for (const leaf of leaves) passing.set(leaf, ownersPassing(field, leaf, counts));
    }
    yield { range: ownersBetween(field, after, last), passing };
    [after, isLast] = [last, last === undefined];
  }
}

async function countedIn(finder: EventFinder, where: Predicate, now: number): Promise<Counted[]> {
  const leaves = leavesOf(where).filter((leaf) => leaf.kind === "pastEvents");
  return Array.fromAsync(
    Map.groupBy(leaves, (leaf) => JSON.stringify(eventsInWindow(leaf))).values(),
    async (alike) => {
      const selection = { kind: "event", where: allOf(...alike.slice(0, 1).map(eventsInWindow)), now } as const;
      const [queries = { sure: NONE, doubtful: NONE, unshown: [] }] = await Array.fromAsync(finder.parts(selection));
      return { selection, queries, leaves: alike };
    },
  );
}

/** In order: the next owners who may have such events, and how many each is sure to have. */
async function ownersAfter(
  finder: EventFinder,
  { selection, queries: { sure, doubtful } }: Counted,
  after: string | undefined,
): Promise<Map<string, number>> {
  const composite = {
    sources: [{ o: { terms: { field: "owner" } } }],
    size: OWNERS_AT_ONCE,
    after: after && { o: after },
  };
  const aggs = { owners: { composite, aggs: doubtful === NONE ? undefined : { sure: { filter: sure } } } };
  const { aggregations } = await finder.ask<OwnerBuckets>(selection, { query: some(sure, doubtful), size: 0, aggs });
  return new Map(aggregations.owners.buckets.map((bucket) => [bucket.key.o, (bucket.sure ?? bucket).doc_count]));
}

/** The first range also has the items that belong to nobody. */
function ownersBetween(field: string, after: string | undefined, last: string | undefined): DslQuery {
  if (after !== undefined) return { range: { [field]: { gt: after, lte: last } } };
  return last === undefined ? ALL : without({ range: { [field]: { gt: last } } });
}

/** Whoever is not among the `counts` has no such event. */
function ownersPassing(field: string, leaf: PastEvents, counts: ReadonlyMap<string, number>): DslQuery {
  const others = isWithinLimits(leaf, 0);
  const named = [...counts.keys()].filter((owner) => isWithinLimits(leaf, counts.get(owner) ?? 0) !== others);
  const query = named.length > 0 ? { terms: { [field]: named } } : NONE;
  return others ? without(query) : query;
}

/** Runs the closure on items, with their owners' events at hand. */
export function judgeFor<K extends ItemKind>(
  finder: EventFinder,
  { kind, where, now }: Selection<K>,
): (items: Items[K][]) => Promise<Items[K][]> {
  const passes = compile(where);
  const pasts = Map.groupBy(
    leavesOf(where).filter((leaf) => leaf.kind === "pastEvents"),
    (leaf) => windowedEvents(leaf).events,
  );
  return async (items) => {
    const histories = new Map<Predicate, Map<string, number[]>>();
    for (const [events, leaves] of pasts) {
      const theirs = hasId("event", ["profileId"], ...new Set(items.flatMap(ownersOf)));
      histories.set(events, await eventTimes(finder, allOf(theirs, anyOf(...leaves.map(eventsInWindow))), now));
    }
    return items.filter((item) => {
      const countEvents = (events: Predicate, first: number, last: number): number =>
        ownersOf(item).reduce((sum, id) => sum + countBetween(histories.get(events)?.get(id) ?? [], first, last), 0);
      return passes({ [kind]: item, now, countEvents });
    });
  };
}

/** For each profile that has any, the ascending times of its events that pass. */
async function eventTimes(finder: EventFinder, where: Predicate, now: number): Promise<Map<string, number[]>> {
  const times = new Map<string, number[]>();
  for await (const batch of finder.matches({ kind: "event", where, now })) {
    for (const { profileId, timeStamp } of batch) {
      const own = times.get(profileId ?? "");
      if (own) own.push(Date.parse(timeStamp));
      else times.set(profileId ?? "", [Date.parse(timeStamp)]);
    }
  }
  for (const own of times.values()) own.sort((left, right) => left - right);
  return times;
}

function ownersOf(item: Items[ItemKind]): string[] {
  if ("segments" in item) return historyOwners(item);
  return item.profileId ? [item.profileId] : [];
}
