import { OperatorError } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import type { ClusterClient } from "../../store/elasticsearch/connection.ts";
import { allHits, type Hit } from "../../store/elasticsearch/hits.ts";
import type { Shard } from "../../store/elasticsearch/shards.ts";
import { shardsIn } from "../../store/elasticsearch/shards.ts";

export type UnomiDocument = Hit<JsonObject>;

/** Unomi's indices. Every request here is a search or a look at their settings. */
export class UnomiCluster {
  private constructor(
    readonly caller: ClusterClient,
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
  shardsOf(itemType: string): Promise<Shard[]> {
    return shardsIn(this.caller, this.patternOf(itemType));
  }

  /** The indices under the prefix that belong to none of these types. */
  async indicesBesides(itemTypes: readonly string[]): Promise<string[]> {
    const namesIn = async (pattern: string): Promise<Set<string>> =>
      new Set((await shardsIn(this.caller, pattern)).map(({ index }) => index));
    const known = await namesIn(itemTypes.map((itemType) => this.patternOf(itemType)).join(","));
    return [...(await namesIn(`${this.prefix}-*`)).difference(known)];
  }

  /** For types of which there are few. */
  async all(itemType: string): Promise<UnomiDocument[]> {
    if ((await this.shardsOf(itemType)).length === 0) return [];
    return (
      await Array.fromAsync(allHits<JsonObject>(this.caller, `${this.prefix}-${itemType.toLowerCase()}`, {}))
    ).flat();
  }

  private patternOf(itemType: string): string {
    const index = `${this.prefix}-${itemType.toLowerCase()}`;
    return `${index},${index}-date-*`;
  }
}
