import { OperatorError } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import type { ClusterClient } from "../../store/elasticsearch/connection.ts";
import { allHits, type Hit, searchIndex } from "../../store/elasticsearch/hits.ts";
import type { Shard } from "../../store/elasticsearch/shards.ts";
import { shardsIn } from "../../store/elasticsearch/shards.ts";

export type UnomiDocument = Hit<JsonObject>;

/** Up to 2.1 each type has its index. From 2.2 on definitions share one, and personas share that of profiles. */
type IndexScheme = "by type" | "shared";

/** Unomi's indices. Every request here is a search or a look at their settings. */
export class UnomiCluster {
  private systemItems: Promise<Map<string, UnomiDocument[]>> | undefined;

  private constructor(
    readonly caller: ClusterClient,
    readonly prefix: string,
    private readonly scheme: IndexScheme,
    readonly isOfUnomi2: boolean,
  ) {}

  /** Takes the first of the prefixes under which there are profiles. Refuses a layout that it does not know. */
  static async find(caller: ClusterClient, prefixes: readonly string[]): Promise<UnomiCluster> {
    for (const prefix of prefixes) {
      const names = new Set((await shardsIn(caller, `${prefix}-*`)).map(({ index }) => index.slice(prefix.length + 1)));
      if ((await shardsIn(caller, `${prefix}-profile`)).length === 0) continue;
      const scheme = names.has("systemitems") ? "shared" : "by type";
      const oddity = oddityIn(names, scheme) ?? (await tenantsIn(caller, prefix, scheme));
      if (oddity)
        throw new OperatorError(
          `the indices ${prefix}-* are not those of Unomi 1.5 to 3.0: ${oddity}. Nothing was imported`,
        );
      return new UnomiCluster(
        caller,
        prefix,
        scheme,
        scheme === "shared" || names.has("profilealias") || names.has("jsonschema"),
      );
    }
    const names = prefixes.map((prefix) => `${prefix}-profile`).join(" or ");
    throw new OperatorError(`the cluster has no index ${names}; give Unomi's index prefix with --prefix`);
  }

  /** Of a type's one index, or of its successive ones, the oldest first. */
  shardsOf(itemType: string): Promise<Shard[]> {
    return shardsIn(this.caller, this.patternOf(itemType));
  }

  /** Names each index under the prefix, and each type of definition, that is none of these types. */
  async contentsBesides(itemTypes: readonly string[]): Promise<string[]> {
    const namesIn = async (pattern: string): Promise<Set<string>> =>
      new Set((await shardsIn(this.caller, pattern)).map(({ index }) => index));
    const known = await namesIn([...itemTypes, "systemitems"].map((itemType) => this.patternOf(itemType)).join(","));
    const indices = (await namesIn(`${this.prefix}-*`)).difference(known);
    const types =
      this.scheme === "shared" ? new Set((await this.sharedItems()).keys()).difference(new Set(itemTypes)) : [];
    return [
      ...Array.from(indices, (index) => `The index ${index}`),
      ...Array.from(types, (type) => `The item type ${type}`),
    ];
  }

  /** For types of which there are few. */
  async all(itemType: string): Promise<UnomiDocument[]> {
    if (this.scheme === "by type" || itemType === "personaSession") return this.read(itemType, {});
    if (itemType === "persona") return this.read("profile", { query: { match: { itemType } } });
    return (await this.sharedItems()).get(itemType) ?? [];
  }

  async profilesAmong(ids: readonly string[]): Promise<Set<string>> {
    const hits = await this.read("profile", { query: { ids: { values: ids } }, _source: false });
    return new Set(hits.map(({ _id }) => _id));
  }

  private async read(itemType: string, body: object): Promise<UnomiDocument[]> {
    if ((await this.shardsOf(itemType)).length === 0) return [];
    return (
      await Array.fromAsync(allHits<JsonObject>(this.caller, `${this.prefix}-${itemType.toLowerCase()}`, body))
    ).flat();
  }

  /** By type. Each `_id` ends in its type, which is cut off here. */
  private sharedItems(): Promise<Map<string, UnomiDocument[]>> {
    const withOwnId = (hit: UnomiDocument): UnomiDocument => {
      const suffix = `_${String(hit._source.itemType).toLowerCase()}`;
      return hit._id.endsWith(suffix) ? { ...hit, _id: hit._id.slice(0, -suffix.length) } : hit;
    };
    this.systemItems ??= this.read("systemitems", {}).then((hits) =>
      Map.groupBy(hits.map(withOwnId), ({ _source }) => String(_source.itemType)),
    );
    return this.systemItems;
  }

  private patternOf(itemType: string): string {
    const index = `${this.prefix}-${itemType.toLowerCase()}`;
    return `${index},${index}-${this.scheme === "shared" ? "0" : "date-"}*`;
  }
}

/** `names` lack the prefix. A migration between versions that stopped half way leaves some of each layout. */
function oddityIn(names: ReadonlySet<string>, scheme: IndexScheme): string | undefined {
  const ofOtherScheme =
    scheme === "shared" ? /^((event|session)-date-.*|rule|segment|persona)$/ : /^(event|session)-\d{6}$/;
  const odd = [...names].find((name) => name === "tenant" || ofOtherScheme.test(name));
  return odd && `${odd} does not belong beside ${scheme === "shared" ? "systemitems" : "an index for each type"}`;
}

async function tenantsIn(caller: ClusterClient, prefix: string, scheme: IndexScheme): Promise<string | undefined> {
  for (const name of scheme === "shared" ? ["systemitems", "profile"] : []) {
    const { hits } = await searchIndex<JsonObject>(caller, `${prefix}-${name}`, { size: 100, _source: ["tenantId"] });
    if (hits.hits.some(({ _source }) => _source.tenantId)) return "their items belong to tenants, as in Unomi 4";
  }
  return undefined;
}
