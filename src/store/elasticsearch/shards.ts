import type { ClusterClient } from "./connection.ts";
import type { Found, Hit } from "./hits.ts";
import { BATCH, searchIndex } from "./hits.ts";

/**
 * Elasticsearch numbers the writes to each shard. Reading in that order makes one number the whole state of both
 * resuming and catching up, and finds changes to old documents, as when a merge hands events over.
 */
export interface Shard {
  index: string;
  number: number;
  /** Differs for an index that was made anew under the same name. */
  name: string;
  refreshMs: number;
}

export interface Unread {
  documents: number;
  /** The number of the latest write that searches show. */
  latest: number;
}

type ShardSettings = { uuid: string; number_of_shards: string; refresh_interval?: string };

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000 };

/** Of the indices that a pattern finds, in the order of their names. */
export async function shardsIn(caller: ClusterClient, pattern: string): Promise<Shard[]> {
  const indices = await caller.call<Record<string, { settings: { index: ShardSettings } }>>({
    method: "GET",
    path: `/${pattern}/_settings/index.uuid,index.number_of_shards,index.refresh_interval`,
    // A closed index must fail the reading, and not be passed over.
    query: { ignore_unavailable: true, expand_wildcards: "open,closed" },
    longRunning: true,
  });
  return Object.entries(indices)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([index, { settings }]) => {
      const { uuid, number_of_shards: length, refresh_interval: interval = "1s" } = settings.index;
      const [, amount = "0", unit = "s"] = /^(\d+)(ms|s|m)$/.exec(interval) ?? [];
      const refreshMs = Number(amount) * (UNIT_MS[unit] ?? 0);
      return Array.from({ length: Number(length) }, (_, number) => ({
        index,
        number,
        name: `${uuid}/${number}`,
        refreshMs,
      }));
    });
}

export async function unreadIn(caller: ClusterClient, shard: Shard, after: number): Promise<Unread> {
  const body = { size: 1, sort: [{ _seq_no: "desc" }], track_total_hits: true, _source: false };
  const { hits, total } = await searchShard(caller, shard, { gt: after }, body);
  return { documents: total?.value ?? 0, latest: Number(hits[0]?.sort?.[0] ?? after) };
}

/** Everything written after a number, in batches, each with the number that it reaches. */
export async function* readShard<Source>(
  caller: ClusterClient,
  shard: Shard,
  { after, latest }: { after: number; latest: number },
  request: { size: number } = { size: BATCH },
): AsyncGenerator<{ hits: Hit<Source>[]; reached: number }> {
  const body = { ...request, sort: ["_seq_no"], track_total_hits: false };
  // A span that follows the density of the numbers spares the cluster sorting all that is left for every batch.
  for (let from = after, span = request.size * 2; ; ) {
    const lte = from + span < latest ? from + span : undefined;
    const { hits } = await searchShard<Source>(caller, shard, { gt: from, lte }, body);
    const last = Number(hits.at(-1)?.sort?.[0] ?? from);
    const isFull = hits.length === request.size;
    span = 2 * (isFull ? last - from : span);
    from = isFull ? last : (lte ?? last);
    yield { hits, reached: from };
    if (!isFull && lte === undefined) return;
  }
}

async function searchShard<Source>(
  caller: ClusterClient,
  { index, number }: Shard,
  range: object,
  body: object,
): Promise<Found<Source>["hits"]> {
  const request = { ...body, query: { range: { _seq_no: range } } };
  return (await searchIndex<Source>(caller, index, request, { query: { preference: `_shards:${number}` } })).hits;
}
