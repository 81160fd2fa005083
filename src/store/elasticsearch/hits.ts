import type { ItemKind } from "../../model/items.ts";
import { Unreachable } from "../offline.ts";
import type { ClusterClient, ClusterRequest } from "./connection.ts";
import { rejection } from "./faults.ts";

export interface Hit<Source> {
  _index: string;
  _id: string;
  _source: Source;
  sort?: (number | string | null)[];
  fields?: Record<string, (string | number | boolean)[] | undefined>;
}

export interface Found<Source, Aggregations = undefined> {
  _scroll_id?: string;
  timed_out: boolean;
  _shards: ShardCounts;
  hits: { total?: { value: number } | undefined; hits: Hit<Source>[] };
  aggregations: Aggregations;
}

/** Shards that were skipped, as holding no match, are among the successful. */
type ShardCounts = { total: number; successful: number; failed: number; failures?: { reason: unknown }[] };

export const BATCH = 1000;

/** One visitor can own many sessions and events, each as large as a request. */
export const batchSizeOf = (kind: ItemKind): number => (kind === "profile" ? BATCH : 200);

/** For `allHits`: leaves out all of a hit but its id. */
export const ONLY_IDS = { filter_path: "-hits.hits._index,-hits.hits._score,-hits.hits.sort,-hits.hits._type" };

/** The cluster refuses what it cannot answer whole, where it knows that in advance. */
const WHOLE = { allow_partial_search_results: false };
const INDICES_IN_A_PATH = 25;
const KEEP_SCROLL = "10m";

/** One search request. An answer that some shard had no part in is an error, not a shorter list. */
export async function searchIndex<Source, Aggregations = undefined>(
  caller: ClusterClient,
  index: string,
  body: object,
  more: Pick<ClusterRequest, "query" | "longRunning"> = {},
): Promise<Found<Source, Aggregations>> {
  const query = { ...WHOLE, ...more.query };
  return whole(
    await caller.call({ method: "POST", path: `/${index}/_search`, body, longRunning: true, ...more, query }),
  );
}

/** Every hit of a search, in batches, as the index stood at one moment. `body` holds `query` and perhaps `sort`. */
export async function* allHits<Source>(
  caller: ClusterClient,
  index: string,
  body: object,
  query: ClusterRequest["query"] = {},
): AsyncGenerator<Hit<Source>[]> {
  const request = { size: BATCH, sort: ["_doc"], ...body };
  // Most searches fit in one batch, and a cluster keeps only a few hundred scrolls open.
  const first = (await searchIndex<Source>(caller, index, { ...request, track_total_hits: false }, { query })).hits
    .hits;
  if (first.length < request.size) {
    if (first.length > 0) yield first;
    return;
  }
  let page = await searchIndex<Source>(caller, index, request, { query: { ...query, scroll: KEEP_SCROLL } });
  let left = page.hits.total?.value ?? 0;
  try {
    while (left > 0) {
      if (page.hits.hits.length === 0) throw new Unreachable(`Elasticsearch ended a search ${left} items early`);
      left -= page.hits.hits.length;
      yield page.hits.hits;
      if (left <= 0) return;
      const next = { scroll: KEEP_SCROLL, scroll_id: page._scroll_id };
      // A second try would skip the batch whose answer was lost.
      page = whole(
        await caller.call({
          method: "POST",
          path: "/_search/scroll",
          query,
          body: next,
          longRunning: true,
          once: true,
        }),
      );
    }
  } finally {
    // A scroll that cannot be ended expires by itself.
    await caller
      .call({ method: "DELETE", path: "/_search/scroll", body: { scroll_id: page._scroll_id } })
      .catch(() => {});
  }
}

/** OpenSearch and Elasticsearch before 9 count a shard that has no copy as neither successful nor failed. */
function whole<Source, Aggregations>(found: Found<Source, Aggregations>): Found<Source, Aggregations> {
  const { total, successful, failed, failures } = found._shards;
  // OpenSearch's `filter_path` drops what is empty.
  found.hits = { total: found.hits?.total, hits: found.hits?.hits ?? [] };
  if (successful >= total && failed === 0 && !found.timed_out) return found;
  const reason = failures?.[0]?.reason ?? (found.timed_out ? "it ran out of time" : "the others are not available");
  throw new Unreachable(`only ${successful} of ${total} shards answered a search: ${rejection(503, reason).reason}`);
}

/** Makes searches show every write that has resolved. An index that lacks a shard fails the search itself. */
export async function refreshIndices(caller: ClusterClient, pattern: string): Promise<void> {
  // The cluster would wait a minute for a missing shard.
  const whole = (await healthOfIndices(caller, pattern)).filter(({ isWhole }) => isWhole).map(({ name }) => name);
  while (whole.length > 0) {
    const path = `/${whole.splice(0, INDICES_IN_A_PATH).join()}/_refresh`;
    const query = { ignore_unavailable: true };
    const { _shards } = await caller.call<Found<never>>({ method: "POST", path, query, longRunning: true });
    if (_shards.failed > 0) throw new Unreachable(rejection(503, _shards.failures?.[0]?.reason).message);
  }
}

export async function healthOfIndices(
  caller: ClusterClient,
  pattern: string,
): Promise<{ name: string; isWhole: boolean; isRed: boolean }[]> {
  type Health = { status: string; number_of_shards: number; active_primary_shards: number };
  const path = `/_cluster/health/${pattern}`;
  const query = { level: "indices", timeout: "1s" };
  const { indices } = await caller.call<{ indices: Record<string, Health> }>({ method: "GET", path, query });
  return Object.entries(indices).map(([name, health]) => ({
    name,
    isWhole: health.active_primary_shards === health.number_of_shards,
    isRed: health.status === "red",
  }));
}
