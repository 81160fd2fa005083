import { compare, leavesOf, partsOf } from "../../../conditions/predicate.ts";
import { timeSpanOf } from "../../../conditions/time-window.ts";
import type { ItemKind, Items } from "../../../model/items.ts";
import { fromJsonText } from "../../../model/json.ts";
import type { Selection } from "../../store.ts";
import type { Found, Hit } from "../hits.ts";
import { allHits, batchSizeOf, searchIndex } from "../hits.ts";
import type { IndexLayout } from "../layout/layout.ts";
import { isMonthly, OTHER_MONTHS, spanOfMonth } from "../layout/months.ts";
import type { Link } from "../link.ts";
import type { Freshness } from "./freshness.ts";
import { judgeFor, ownersByPastEvents } from "./past-events.ts";
import type { DslQuery, QueryBounds } from "./query.ts";
import { ALL, allQueries, hasKey, NONE, some, without } from "./query.ts";
import { translate } from "./translate.ts";

export type ItemHit = { doc: string };

/** A request line may have 4 kB. */
const LONGEST_INDEX_LIST = 3000;
/** With fewer candidates, reading their own events is quicker than counting everyone's. */
const FEW_CANDIDATES = 500;

/** Some of a selection's items. No item is in two parts. */
export interface Part<K extends ItemKind> {
  /** Finds only matches. */
  sure: DslQuery;
  /** Finds the other items that may match. */
  doubtful: DslQuery;
  /** Items that the index does not show yet, and which neither query finds. */
  unshown: Items[K][];
  isOnly: boolean;
}

/** Asks the cluster for items, and has the closure judge those that the cluster cannot. */
export class Finder {
  constructor(
    private readonly link: Link,
    private readonly layout: IndexLayout,
    private readonly freshness: Freshness,
  ) {}

  ask<Aggregations = undefined>(selection: Selection, body: object): Promise<Found<ItemHit, Aggregations>> {
    return searchIndex(this.link, this.indicesOf(selection), { _source: ["doc"], track_total_hits: false, ...body });
  }

  async count(selection: Selection, query: DslQuery, atMost?: number): Promise<number> {
    if (query === NONE) return 0;
    return (await this.ask(selection, { query, size: 0, track_total_hits: atMost ?? true })).hits.total?.value ?? 0;
  }

  /** One part, unless the selection tests the past events of more people than one query can name. */
  async *parts<K extends ItemKind>(selection: Selection<K>): AsyncGenerator<Part<K>> {
    const bounds = translate(selection);
    if (bounds.maybe === NONE) return;
    const { keys, items: unshown } = await this.freshness(selection);
    const partOf = ({ sure, maybe }: QueryBounds, within: DslQuery): Pick<Part<K>, "sure" | "doubtful"> => ({
      sure: allQueries(sure, within),
      doubtful: sure === maybe ? NONE : allQueries(maybe, without(sure), within),
    });
    const hasPasts = leavesOf(selection.where).some(({ kind }) => kind === "pastEvents");
    if (!hasPasts || keys.length > 0 || (await this.count(selection, bounds.maybe, FEW_CANDIDATES)) < FEW_CANDIDATES) {
      return yield { ...partOf(bounds, without(hasKey(keys))), unshown, isOnly: true };
    }
    // Their events are under several ids, and so are counted here.
    const moving = selection.kind === "profile" ? translate({ ...selection, where: HAS_MOVING_HISTORY }).sure : NONE;
    if (moving !== NONE) yield { sure: NONE, doubtful: allQueries(moving, bounds.maybe), unshown, isOnly: false };
    for await (const { range, passing } of ownersByPastEvents(this, selection)) {
      yield { ...partOf(translate(selection, passing), allQueries(range, without(moving))), unshown, isOnly: false };
    }
  }

  /** The matches of a part that `sure` does not find, and those of the others that are `exceptions`. */
  async *rest<K extends ItemKind>(
    selection: Selection<K>,
    { sure, doubtful, unshown }: Omit<Part<K>, "isOnly">,
    exceptions = NONE,
  ): AsyncGenerator<Items[K][]> {
    const judge = doubtful === NONE && unshown.length === 0 ? undefined : judgeFor(this, selection);
    for await (const items of this.read(selection, some(doubtful, allQueries(sure, exceptions)), unshown)) {
      const passing = judge ? await judge(items) : items;
      if (passing.length > 0) yield passing;
    }
  }

  async *matches<K extends ItemKind>(selection: Selection<K>): AsyncGenerator<Items[K][]> {
    for await (const part of this.parts(selection)) yield* this.rest(selection, part, ALL);
  }

  /** Every match, and perhaps more: the caller judges them. */
  async *candidates<K extends ItemKind>(selection: Selection<K>): AsyncGenerator<Items[K][]> {
    for await (const { sure, doubtful, unshown } of this.parts(selection)) {
      yield* this.read(selection, some(sure, doubtful), unshown);
    }
  }

  hits<Source>(selection: Selection, body: object): AsyncGenerator<Hit<Source>[]> {
    return allHits(this.link, this.indicesOf(selection), body);
  }

  private async *read<K extends ItemKind>(
    selection: Selection<K>,
    query: DslQuery,
    unshown: Items[K][],
  ): AsyncGenerator<Items[K][]> {
    const size = batchSizeOf(selection.kind);
    for (let start = 0; start < unshown.length; start += size) yield unshown.slice(start, start + size);
    if (query === NONE) return;
    for await (const hits of this.hits<ItemHit>(selection, { query, _source: ["doc"], size })) {
      yield hits.map((hit): Items[K] => fromJsonText(hit._source.doc));
    }
  }

  /** Each is named, so that one which is closed or gone fails the search. */
  private indicesOf({ kind, where, now }: Selection): string {
    const { link, layout } = this;
    if (!isMonthly(kind)) return link.aliasOf(kind);
    const spans = partsOf(where).flatMap((part) => timeSpanOf(part, now) ?? []);
    const months = layout.record.months[kind].filter((month) => {
      const [start, end] = spanOfMonth(month);
      return month === OTHER_MONTHS || spans.every(({ from, to }) => from < end && to >= start);
    });
    const list = months.map((month) => link.aliasOf(kind, month)).join();
    return list.length <= LONGEST_INDEX_LIST ? list : link.aliasOf(kind, "*");
  }
}

const HAS_MOVING_HISTORY = compare("profile", ["internal", "movingFrom"], { is: "present" });
