import { OperatorError } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import type { ClusterClient } from "../../store/elasticsearch/connection.ts";
import { allHits, BATCH, type Hit, searchIndex } from "../../store/elasticsearch/hits.ts";

export type UnomiDocument = Hit<JsonObject>;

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

type IndexSettings = Record<
  string,
  { settings: { index: { uuid: string; number_of_shards: string; refresh_interval?: string } } }
>;
type Numbered = UnomiDocument & { sort?: [number] };

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000 };

/** Unomi's indices. Every request here is a search or a look at their settings. */
export class UnomiCluster {
  private constructor(
    private readonly caller: ClusterClient,
    readonly prefix: string,
  ) {}

  /** Takes the first of the prefixes under which there are profiles. */
  static async find(caller: ClusterClient, prefixes: readonly string[]): Promise<UnomiCluster> {
    for (const prefix of prefixes) {
      const cluster = new UnomiCluster(caller, prefix);
      if ((await cluster.shardsOf("systemitems")).length > 0) {
        throw new OperatorError(`the indices ${prefix}-* are those of Unomi 2 or later, and only 1.x can be imported`);
      }
      if ((await cluster.shardsOf("profile")).length > 0) return cluster;
    }
    const names = prefixes.map((prefix) => `${prefix}-profile`).join(" or ");
    throw new OperatorError(`the cluster has no index ${names}; give Unomi's index prefix with --prefix`);
  }

  /** Of a type's one index, or of its monthly ones, the oldest first. */
  async shardsOf(itemType: string): Promise<Shard[]> {
    const indices = Object.entries(await this.settingsOf(this.patternOf(itemType)));
    return indices
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap(([index, { settings }]) => {
        const { uuid, number_of_shards: shards, refresh_interval: interval = "1s" } = settings.index;
        const [, amount = "0", unit = "s"] = /^(\d+)(ms|s|m)$/.exec(interval) ?? [];
        const refreshMs = Number(amount) * (UNIT_MS[unit] ?? 0);
        return Array.from({ length: Number(shards) }, (_, number) => ({
          index,
          number,
          name: `${uuid}/${number}`,
          refreshMs,
        }));
      });
  }

  /** The indices under the prefix that belong to none of these types. */
  async indicesBesides(itemTypes: readonly string[]): Promise<string[]> {
    const known = await this.settingsOf(itemTypes.map((itemType) => this.patternOf(itemType)).join(","));
    return Object.keys(await this.settingsOf(`${this.prefix}-*`)).filter((index) => !Object.hasOwn(known, index));
  }

  /** For types of which there are few. */
  async all(itemType: string): Promise<UnomiDocument[]> {
    if ((await this.shardsOf(itemType)).length === 0) return [];
    return (
      await Array.fromAsync(allHits<JsonObject>(this.caller, `${this.prefix}-${itemType.toLowerCase()}`, {}))
    ).flat();
  }

  async backlog(shard: Shard, after: number): Promise<Unread> {
    const body = { size: 1, sort: [{ _seq_no: "desc" }], track_total_hits: true, _source: false };
    const { hits, total } = await this.search(shard, { gt: after }, body);
    return { documents: total, latest: hits[0]?.sort?.[0] ?? after };
  }

  /** Everything written after a number, in batches, each with the number that it reaches. */
  async *read(shard: Shard, after: number, latest: number): AsyncGenerator<{ hits: UnomiDocument[]; reached: number }> {
    const body = { size: BATCH, sort: ["_seq_no"], track_total_hits: false };
    // A span that follows the density of the numbers spares the cluster sorting all that is left for every batch.
    for (let from = after, span = BATCH * 2; ; ) {
      const lte = from + span < latest ? from + span : undefined;
      const { hits } = await this.search(shard, { gt: from, lte }, body);
      const last = hits.at(-1)?.sort?.[0] ?? from;
      const isFull = hits.length === BATCH;
      span = 2 * (isFull ? last - from : span);
      from = isFull ? last : (lte ?? last);
      yield { hits, reached: from };
      if (!isFull && lte === undefined) return;
    }
  }

  private async search(shard: Shard, range: object, body: object): Promise<{ hits: Numbered[]; total: number }> {
    const request = { ...body, query: { range: { _seq_no: range } } };
    const query = { preference: `_shards:${shard.number}` };
    const { hits } = await searchIndex<JsonObject>(this.caller, shard.index, request, { query });
    return { hits: hits.hits, total: hits.total?.value ?? 0 };
  }

  private patternOf(itemType: string): string {
    const index = `${this.prefix}-${itemType.toLowerCase()}`;
    return `${index},${index}-date-*`;
  }

  private settingsOf(pattern: string): Promise<IndexSettings> {
    const path = `/${pattern}/_settings/index.uuid,index.number_of_shards,index.refresh_interval`;
    return this.caller.call({ method: "GET", path, query: { ignore_unavailable: true }, longRunning: true });
  }
}
