import { compile, isWithinLimits } from "../../../conditions/closure.ts";
import type { HistoryQuery, Series } from "../../../conditions/history-query.ts";
import { addToSeries, sortSeries, tallyBetween, timesQuery } from "../../../conditions/history-query.ts";
import type { PastEvents, Path, Predicate, TalliedEvents } from "../../../conditions/predicate.ts";
import { allOf, anyOf, hasId, leavesOf } from "../../../conditions/predicate.ts";
import { eventsInWindow, windowedEvents } from "../../../conditions/time-window.ts";
import { compareTexts, millionthsAt } from "../../../conditions/values.ts";
import { fromMillionths, toMillionths } from "../../../model/amounts.ts";
import type { Event, ItemKind, Items } from "../../../model/items.ts";
import { historyOwners } from "../../../model/ownership.ts";
import type { Selection } from "../../store.ts";
import type { Found } from "../hits.ts";
import { documentIdOf } from "../layout/indices.ts";
import type { DslQuery } from "./query.ts";
import { ALL, allQueries, NONE, some, without } from "./query.ts";
import type { FieldStats } from "./typed-fields.ts";
import { notInFields, SUMMED_TYPES, statsAggregations } from "./typed-fields.ts";

/** One query names so many people, in 400 kB. */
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
  owners: {
    buckets: {
      key: { o: string };
      doc_count: number;
      sure?: { doc_count: number } & Partial<Record<SummedType, FieldStats>>;
    }[];
  };
};

type SummedType = (typeof SUMMED_TYPES)[number];

/** A count or a sum. `error` is how far the cluster's floating point may be from the exact sum. */
type Total = { total: number; error: number };

/** The events that one test counts, and the tests that count the same. */
interface Counted {
  selection: Selection<"event">;
  queries: EventQueries;
  leaves: PastEvents[];
  sum: Path | undefined;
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
    for (const [index, counted] of all.entries()) {
      const counts = await completeTotals(
        finder,
        counted,
        pages[index] ?? new Map(),
        ownersBetween("owner", after, last),
      );
      for (const leaf of counted.leaves) passing.set(leaf, ownersPassing(field, leaf, counts));
    }
    yield { range: ownersBetween(field, after, last), passing };
    [after, isLast] = [last, last === undefined];
  }
}

/** Adds the events that the cluster cannot judge, and works out exactly each sum that is too near a limit to trust. */
async function completeTotals(
  finder: EventFinder,
  { selection, queries, leaves, sum }: Counted,
  page: Map<string, Total>,
  range: DslQuery,
): Promise<Map<string, number>> {
  async function read(query: DslQuery): Promise<Map<string, bigint>> {
    const millionths = new Map<string, bigint>();
    for await (const events of finder.rest(selection, { ...queries, doubtful: query })) {
      for (const event of events) {
        const owner = event.profileId && documentIdOf(event.profileId);
        if (owner)
          millionths.set(owner, (millionths.get(owner) ?? 0n) + (sum ? millionthsAt(event, sum) : toMillionths(1)));
      }
    }
    return millionths;
  }

  const totals = new Map(Array.from(page, ([owner, { total }]) => [owner, total]));
  for (const [owner, more] of await read(allQueries(queries.doubtful, range)))
    totals.set(owner, (totals.get(owner) ?? 0) + fromMillionths(more));
  const limits = leaves.flatMap(({ min, max }) => [min, max ?? min]);
  const near = [...page].filter(
    ([owner, { error }]) => error > 0 && limits.some((limit) => !(Math.abs((totals.get(owner) ?? 0) - limit) > error)),
  );
  if (near.length === 0) return totals;
  const theirs = allQueries(some(queries.sure, queries.doubtful), { terms: { owner: near.map(([owner]) => owner) } });
  for (const [owner, exact] of await read(theirs)) totals.set(owner, fromMillionths(exact));
  return totals;
}

async function countedIn(finder: EventFinder, where: Predicate, now: number): Promise<Counted[]> {
  const leaves = leavesOf(where).filter((leaf) => leaf.kind === "pastEvents");
  return Array.fromAsync(
    Map.groupBy(leaves, (leaf) => JSON.stringify([eventsInWindow(leaf), leaf.sum])).values(),
    async (alike) => {
      const selection = { kind: "event", where: allOf(...alike.slice(0, 1).map(eventsInWindow)), now } as const;
      const [queries = { sure: NONE, doubtful: NONE, unshown: [] }] = await Array.fromAsync(finder.parts(selection));
      const sum = alike[0]?.sum;
      const unsummed = sum ? allQueries(queries.sure, notInFields(sum)) : NONE;
      const split = {
        ...queries,
        sure: allQueries(queries.sure, without(unsummed)),
        doubtful: some(queries.doubtful, unsummed),
      };
      return { selection, queries: split, leaves: alike, sum };
    },
  );
}

/** In order: the next owners who may have such events, and how many each is sure to have. */
async function ownersAfter(
  finder: EventFinder,
  { selection, queries: { sure, doubtful }, sum }: Counted,
  after: string | undefined,
): Promise<Map<string, Total>> {
  const composite = {
    sources: [{ o: { terms: { field: "owner" } } }],
    size: OWNERS_AT_ONCE,
    after: after && { o: after },
  };
  const stats = sum && statsAggregations(sum);
  const aggs = {
    owners: { composite, aggs: doubtful === NONE && !sum ? undefined : { sure: { filter: sure, aggs: stats } } },
  };
  const { aggregations } = await finder.ask<OwnerBuckets>(selection, { query: some(sure, doubtful), size: 0, aggs });
  return new Map(
    aggregations.owners.buckets.map((bucket) => [
      bucket.key.o,
      sum
        ? sumOf(SUMMED_TYPES.flatMap((type) => bucket.sure?.[type] ?? []))
        : { total: (bucket.sure ?? bucket).doc_count, error: 0 },
    ]),
  );
}

/** Each value is rounded to six places in an exact sum, and to sixteen digits in this one. */
function sumOf(all: readonly FieldStats[]): Total {
  const errorOf = ({ count, min, max }: FieldStats): number =>
    count * (1e-6 + 1e-14 * Math.max(Math.abs(min ?? 0), Math.abs(max ?? 0)));
  return {
    total: all.reduce((total, { sum }) => total + sum, 0),
    error: all.reduce((total, stats) => total + errorOf(stats), 0),
  };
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
    (leaf) => timesQuery(windowedEvents(leaf)),
  );
  return async (items) => {
    const histories = new Map<HistoryQuery, Map<string, Series>>();
    for (const [query, leaves] of pasts) {
      const theirs = hasId("event", ["profileId"], ...new Set(items.flatMap(ownersOf)));
      histories.set(query, await eventTimes(finder, query, allOf(theirs, anyOf(...leaves.map(eventsInWindow))), now));
    }
    return items.filter((item) => {
      const countEvents = (events: TalliedEvents, first: number, last: number): number =>
        tallyBetween(
          events,
          ownersOf(item).map((id) => histories.get(timesQuery(events))?.get(id) ?? []),
          first,
          last,
        );
      return passes({ [kind]: item, now, countEvents });
    });
  };
}

/** For each profile that has any, the ascending times of its events that pass. */
async function eventTimes(
  finder: EventFinder,
  query: HistoryQuery,
  where: Predicate,
  now: number,
): Promise<Map<string, Series>> {
  const times = new Map<string, Series>();
  for await (const batch of finder.matches({ kind: "event", where, now })) {
    for (const event of batch) {
      const own = times.get(event.profileId ?? "") ?? [];
      times.set(event.profileId ?? "", own);
      addToSeries(own, query, event, Date.parse(event.timeStamp), own.length);
    }
  }
  for (const own of times.values()) sortSeries(own);
  return times;
}

function ownersOf(item: Items[ItemKind]): string[] {
  if ("segments" in item) return historyOwners(item);
  return item.profileId ? [item.profileId] : [];
}
