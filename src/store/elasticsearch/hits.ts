import { Unavailable } from "../../model/errors.ts";
import type { ClusterClient, ClusterRequest } from "./connection.ts";
import { rejection } from "./faults.ts";

export interface Hit<Source> {
  _index: string;
  _id: string;
  _source: Source;
}

export interface Found<Source, Aggregations = undefined> {
  _scroll_id?: string;
  timed_out: boolean;
  _shards: { failed: number; failures?: { reason: unknown }[] };
  hits: { total?: { value: number }; hits: Hit<Source>[] };
  aggregations: Aggregations;
}

export const BATCH = 1000;
const KEEP_SCROLL = "10m";

/** One search request. An answer that some shard had no part in is an error, not a shorter list. */
export async function searchIndex<Source, Aggregations = undefined>(
  caller: ClusterClient,
  index: string,
  body: object,
  more: Pick<ClusterRequest, "query" | "longRunning"> = {},
): Promise<Found<Source, Aggregations>> {
  return whole(await caller.call({ method: "POST", path: `/${index}/_search`, body, longRunning: true, ...more }));
}

/** Every hit of a search, in batches, as the index stood at one moment. `body` holds `query` and perhaps `sort`. */
export async function* allHits<Source>(
  caller: ClusterClient,
  index: string,
  body: object,
): AsyncGenerator<Hit<Source>[]> {
  const request = { size: BATCH, sort: ["_doc"], ...body };
  // Most searches fit in one batch, and a cluster keeps only a few hundred scrolls open.
  const first = (await searchIndex<Source>(caller, index, { ...request, track_total_hits: false })).hits.hits;
  if (first.length < request.size) {
    if (first.length > 0) yield first;
    return;
  }
  let page = await searchIndex<Source>(caller, index, request, { query: { scroll: KEEP_SCROLL } });
  try {
    while (page.hits.hits.length > 0) {
      yield page.hits.hits;
      const next = { scroll: KEEP_SCROLL, scroll_id: page._scroll_id };
      // A second try would skip the batch whose answer was lost.
      page = whole(
        await caller.call({ method: "POST", path: "/_search/scroll", body: next, longRunning: true, once: true }),
      );
    }
  } finally {
    // A scroll that cannot be ended expires by itself.
    await caller
      .call({ method: "DELETE", path: "/_search/scroll", body: { scroll_id: page._scroll_id } })
      .catch(() => {});
  }
}

function whole<Source, Aggregations>(found: Found<Source, Aggregations>): Found<Source, Aggregations> {
  if (found._shards.failed === 0 && !found.timed_out) return found;
  throw new Unavailable(rejection(500, found._shards.failures?.[0]?.reason ?? "not every shard answered").message);
}
