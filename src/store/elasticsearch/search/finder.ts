import { compile } from "../../../conditions/closure.ts";
import { countBetween } from "../../../conditions/history-query.ts";
import { allOf, compare, hasId, leavesOf, type Predicate } from "../../../conditions/predicate.ts";
import type { WindowedEvents } from "../../../conditions/time-window.ts";
import { windowedEvents } from "../../../conditions/time-window.ts";
import type { ItemKind, Items } from "../../../model/items.ts";
import { fromJsonText } from "../../../model/json.ts";
import { historyOwners } from "../../../model/ownership.ts";
import type { Selection } from "../../store.ts";
import { Batcher } from "../batcher.ts";
import { rejection } from "../faults.ts";
import { allHits, BATCH, type Found, searchIndex } from "../hits.ts";
import type { Link } from "../link.ts";
import { allQueries, type DslQuery, NONE, without } from "./query.ts";
import { translate } from "./translate.ts";

export type ItemHit = { doc: string };

/** One visitor can own many sessions and events, each as large as a request. */
const VISITORS_ITEMS_PER_BATCH = 200;

/** Asks the cluster for items, and has the closure judge those that the cluster cannot. */
export class Finder {
  private readonly refreshes = new Map<ItemKind, Batcher<null, void>>();

  constructor(private readonly link: Link) {}

  /** Makes searches show every write that has resolved, on any node. It costs little when there has been none. */
  refresh(kind: ItemKind): Promise<void> {
    const run = async (): Promise<() => void> => {
      const path = `/${this.link.aliasOf(kind)}/_refresh`;
      const { _shards } = await this.link.call<Found<never>>({ method: "POST", path, longRunning: true });
      if (_shards.failed > 0) throw this.link.judge(rejection(503, _shards.failures?.[0]?.reason));
      return () => {};
    };
    const refreshes = this.refreshes.get(kind) ?? new Batcher<null, void>(run, { atOnce: 1, weigh: () => 0 });
    this.refreshes.set(kind, refreshes);
    return refreshes.ask(null);
  }

  ask<Aggregations = undefined>(kind: ItemKind, body: object): Promise<Found<ItemHit, Aggregations>> {
    return searchIndex(this.link, this.link.aliasOf(kind), { _source: ["doc"], ...body });
  }

  async count(kind: ItemKind, query: DslQuery): Promise<number> {
    if (query === NONE) return 0;
    return (await this.ask(kind, { query, size: 0, track_total_hits: true })).hits.total?.value ?? 0;
  }

  /** A query for the very items of the selection, unless some match is in doubt or has one of the `unless` terms. */
  async exactQuery(selection: Selection, unless: string[]): Promise<DslQuery | undefined> {
    const { sure, maybe } = translate(selection);
    const obstacles = [
      sure === maybe ? NONE : allQueries(maybe, without(sure)),
      unless.length === 0 ? NONE : allQueries(sure, { terms: { terms: unless } }),
    ];
    const counts = await Promise.all(obstacles.map((query) => this.count(selection.kind, query)));
    return counts.every((count) => count === 0) ? sure : undefined;
  }

  /** With `onlyDoubtful`, those that the `sure` query misses. The caller has refreshed. */
  async *matches<K extends ItemKind>(selection: Selection<K>, onlyDoubtful = false): AsyncGenerator<Items[K][]> {
    const { sure, maybe } = translate(selection);
    if (maybe === NONE || (onlyDoubtful && sure === maybe)) return;
    const query = onlyDoubtful ? allQueries(maybe, without(sure)) : maybe;
    const judge = sure === maybe ? undefined : await this.judgeFor(selection);
    for await (const items of this.read(selection.kind, query)) {
      const passing = judge ? await judge(items) : items;
      if (passing.length > 0) yield passing;
    }
  }

  /** Every match, and perhaps more: the caller judges them. */
  async *candidates<K extends ItemKind>(selection: Selection<K>): AsyncGenerator<Items[K][]> {
    const { maybe } = translate(selection);
    if (maybe !== NONE) yield* this.read(selection.kind, maybe);
  }

  private async *read<K extends ItemKind>(kind: K, query: DslQuery): AsyncGenerator<Items[K][]> {
    const body = { query, _source: ["doc"], size: kind === "profile" ? BATCH : VISITORS_ITEMS_PER_BATCH };
    for await (const hits of allHits<ItemHit>(this.link, this.link.aliasOf(kind), body)) {
      yield hits.map((hit): Items[K] => fromJsonText(hit._source.doc));
    }
  }

  /** For each of these profiles that has any, the ascending times of its events that pass. */
  private async eventTimes(profileIds: string[], events: Predicate, now: number): Promise<Map<string, number[]>> {
    const where = allOf(hasId("event", ["profileId"], ...new Set(profileIds)), events);
    const times = new Map<string, number[]>();
    for await (const batch of this.matches({ kind: "event", where, now })) {
      for (const { profileId, timeStamp } of batch) {
        const own = times.get(profileId ?? "");
        if (own) own.push(Date.parse(timeStamp));
        else times.set(profileId ?? "", [Date.parse(timeStamp)]);
      }
    }
    for (const own of times.values()) own.sort((left, right) => left - right);
    return times;
  }

  private async judgeFor<K extends ItemKind>({
    kind,
    where,
    now,
  }: Selection<K>): Promise<(items: Items[K][]) => Promise<Items[K][]>> {
    const passes = compile(where);
    const pasts = Map.groupBy(
      leavesOf(where).flatMap((leaf) => (leaf.kind === "pastEvents" ? windowedEvents(leaf) : [])),
      ({ events }) => events,
    );
    if (pasts.size > 0) await this.refresh("event");
    return async (items) => {
      const histories = new Map<Predicate, Map<string, number[]>>();
      for (const [events, windows] of pasts) {
        const owners = items.flatMap(ownersOf);
        histories.set(events, await this.eventTimes(owners, allOf(events, since(windows, now)), now));
      }
      return items.filter((item) => {
        const countEvents = (events: Predicate, first: number, last: number): number =>
          ownersOf(item).reduce((sum, id) => sum + countBetween(histories.get(events)?.get(id) ?? [], first, last), 0);
        return passes({ [kind]: item, now, countEvents });
      });
    };
  }
}

function ownersOf(item: Items[ItemKind]): string[] {
  if ("segments" in item) return historyOwners(item);
  return item.profileId ? [item.profileId] : [];
}

/** Leaves out the events that are too old for every one of the windows. */
function since(windows: readonly WindowedEvents[], now: number): Predicate {
  const earliest = Math.min(...windows.map(({ first }) => first(now)));
  if (!Number.isSafeInteger(earliest) || earliest < 1e12) return allOf();
  const operand = { type: "date", expression: String(earliest), roundUp: false } as const;
  return compare("event", ["timeStamp"], { is: "inRange", lower: { operand, inclusive: true } });
}
