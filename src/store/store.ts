import type { Path, Predicate } from "../conditions/predicate.ts";
import { leavesOf } from "../conditions/predicate.ts";
import { InvalidInput } from "../model/errors.ts";
import type { ItemKind, Items } from "../model/items.ts";
import type { JsonObject } from "../model/json.ts";
import type { Numeric } from "../model/numbers.ts";
import type { ItemStore } from "./item-store.ts";
import type { OfflineSupport } from "./offline.ts";
import type { OutboxStore } from "./outbox.ts";

/** The items of one kind that pass a predicate, whose date expressions count from `now`. */
export interface Selection<K extends ItemKind = ItemKind> {
  kind: K;
  where: Predicate;
  now: number;
}

export interface SortKey {
  path: Path;
  descending: boolean;
  /** Sorts by the distance from this point to the `{lat, lon}` that the path reaches. */
  near?: { lat: number; lon: number } | undefined;
}

export interface Paging {
  sort: readonly SortKey[];
  offset: number;
  limit: number;
  /** The `cursor` of the page before. */
  after?: string | undefined;
}

export interface Page<T> {
  items: T[];
  /** How many match in all. */
  total: number;
  /** Marks the place after the last item, if there is one. */
  cursor?: string | undefined;
}

export interface Term {
  value: string | Numeric | boolean;
  count: number;
}

/** How many items match, and how many of those hold a value at a path. */
export type Coverage = { matching: number; withValue: number };

export type CoveredTerms = { terms: Term[]; coverage: Coverage };

export interface Statistics {
  count: number;
  sum: number;
  min: Numeric | undefined;
  max: Numeric | undefined;
}

/** A funnel or a trend. */
export interface ReportQuestion {
  /** A trend has one. An event's `steps` has the bit of each that it passes. */
  steps: readonly Predicate[];
  /** Epoch milliseconds, both included. */
  from: number | undefined;
  to: number | undefined;
  now: number;
  /** Only these people count. */
  profiles: Predicate | undefined;
  /** In the session. */
  splitBy: Path | undefined;
  /** In the event. */
  value: Path | undefined;
  shape: { kind: "funnel"; withinMs: number } | { kind: "trend"; starts: readonly number[] };
}

/** One for each step of a funnel, or each period of a trend. */
export type ReportCell = { profiles: number; events: number; millionths: bigint };

/** By the value of `splitBy`. */
export type ReportTotals = { all: ReportCell[]; splits: Map<string, ReportCell[]> };

/** Each of these sees every commit that resolved before it was called, and none stalls visitors. */
export interface Searches {
  search<K extends ItemKind>(selection: Selection<K>, paging: Paging): Promise<Page<Items[K]>>;
  count(selection: Selection): Promise<number>;
  /** Every match, in batches, in bounded memory, while the caller changes or deletes them. */
  scan<K extends ItemKind>(selection: Selection<K>): AsyncIterable<Items[K][]>;
  /** As `scan`, for a caller that will load each item itself. */
  scanIds(selection: Selection): AsyncIterable<string[]>;
  /** How many items hold each stored value, the commonest first. */
  terms(selection: Selection, path: Path, limit: number): Promise<Term[]>;
  /** Present where counting the coverage apart would read the items again. */
  coveredTerms?(selection: Selection, path: Path, limit: number): Promise<CoveredTerms>;
  /** Counts dates in buckets `widthMs` wide from the epoch, keyed by their start. Empty buckets are left out. */
  histogram(selection: Selection, path: Path, widthMs: number): Promise<Map<number, number>>;
  statistics(selection: Selection, path: Path): Promise<Statistics>;
  /** A funnel or a trend. */
  report(question: ReportQuestion): Promise<ReportTotals>;
  /** Announces that profiles will be looked up by equality on this path, as merges and imports do. */
  indexProfilesBy(path: Path): Promise<void>;
}

/** Small collections that are read whole: rules, segments and the other definitions, and the state of jobs. */
export interface Documents {
  list(collection: string): Promise<Map<string, JsonObject>>;
  get(collection: string, id: string): Promise<JsonObject | undefined>;
  /** Durable when it resolves, like `remove`. */
  put(collection: string, id: string, document: JsonObject): Promise<void>;
  /** Present where there are other nodes. Puts it only in the place of one that is accepted, and says whether it did. */
  putIf?(
    collection: string,
    id: string,
    document: JsonObject,
    accepts: (stored?: JsonObject) => boolean,
  ): Promise<boolean>;
  remove(collection: string, id: string): Promise<void>;
  /** Calls back when another node has changed a collection. */
  watch(listener: (collection: string) => void): void;
}

/** By collection, and then by id. */
export type Collections = Map<string, Map<string, JsonObject>>;

export interface Cluster {
  /** Takes or renews the sole right, among all nodes, to do the named work for so long. */
  lease(name: string, durationMs: number): Promise<boolean>;
  /** What each live node says of itself. `describe` is this node's part. */
  announce(describe: () => JsonObject): void;
  nodes(): Promise<JsonObject[]>;
}

/** Profiles that enter or leave a segment, and their new `lastUpdated`. */
export type MembershipChange = { profileIds: string[]; segmentId: string; isMember: boolean; now: number };

export type MigrationProgress = { items: number; of: number };

export interface StoreHealth {
  /** Why writes are failing, while they are. */
  fault?: string | undefined;
  details: JsonObject;
}

export interface Store extends ItemStore, Searches {
  readonly name: "sqlite" | "elasticsearch";
  readonly documents: Documents;
  readonly cluster: Cluster;
  readonly outbox: OutboxStore;
  /** Present where the store can be out of reach. */
  readonly offline?: OfflineSupport;
  /**
   * Present where it costs much to make a search show the latest commits. These show all sessions and events, and the
   * profiles that this node has written outside visits. Other changes to profiles may take some seconds.
   */
  readonly visitSearches?: Searches;
  /** Deletes all sessions or events from before a time, and gives how many. */
  removeBefore(kind: "session" | "event", time: number, signal: AbortSignal): Promise<number>;
  /** Present where that leaves index entries and a log behind. It clears them for both kinds in one pass. */
  finishRemoving?(signal: AbortSignal): Promise<void>;
  /**
   * Present where every write passes through this node, and this is far quicker than commits. It takes no locks, so a
   * commit at the same time may undo it. Gives at least the ids that it has left out.
   */
  changeMembership?(change: MembershipChange): Promise<string[]>;
  /** Present where searches wait for recent writes: whether one for sessions or events would now wait noticeably. */
  isBehindOnHistory?(): boolean;
  /** After an erasure: leaves no byte of deleted or overwritten items in caches or in this node's files. */
  scrub(): Promise<void>;
  health(): StoreHealth;
  close(): Promise<void>;
}

/** A store cannot run a script. */
export function refuseScripts(where: Predicate): void {
  for (const leaf of leavesOf(where)) {
    if (leaf.kind === "pastEvents") refuseScripts(leaf.events);
    if (leaf.kind !== "scripted") continue;
    const expression = JSON.stringify(leaf.script.source);
    throw new InvalidInput(`${expression} is an OGNL expression; stored items can only be searched by a path`);
  }
}
