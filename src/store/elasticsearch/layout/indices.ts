import type { Settings } from "../../../config/settings.ts";
import { OperatorError, Unavailable } from "../../../model/errors.ts";
import type { ClusterClient } from "../connection.ts";
import { Rejected } from "../faults.ts";
import { healthOfIndices } from "../hits.ts";
import { itemMapping, MOST_FIELDS } from "../search/typed-fields.ts";

export type IndexSettings = Pick<
  Settings["elasticsearch"],
  "indexPrefix" | "shards" | "replicas" | "monthlyShards" | "monthlyReplicas" | "acceptMissingIndices"
>;

export const CLUSTER_FORMAT = 2;
const NEW_SHARDS_MS = 15_000;
const KEYWORD = { type: "keyword" };

// Format 1 has the aliases `profiles`, `sessions` and `events`, to which a running node of that format would write.
const NAMES = {
  profile: "profiles-all",
  session: "sessions",
  event: "events",
  documents: "documents",
  notices: "notices",
  places: "places",
  outbox: "outbox",
};
export type Index = keyof typeof NAMES;

const PLAIN_FIELDS = {
  documents: { collection: KEYWORD, stamp: { type: "integer" } },
  notices: { topic: KEYWORD, until: { type: "long" } },
  places: { dataSet: KEYWORD },
  outbox: {
    id: KEYWORD,
    queue: KEYWORD,
    owner: KEYWORD,
    failed: { type: "boolean" },
    written: { type: "long" },
    bytes: { type: "long" },
  },
};

/** An alias. Unomi's indices are `<prefix>-*`, so the dot keeps both out of each other's patterns. */
export function aliasOf(prefix: string, index: Index, month?: string): string {
  return `${prefix}.${NAMES[index]}${month ? `-${month}` : ""}`;
}

/** An id as Elasticsearch can take it: at most 512 bytes of UTF-8, and not empty. */
export function documentIdOf(id: string): string {
  const fits = id.length > 0 && id.length <= 160 && id[0] !== "#" && id.isWellFormed();
  return fits ? id : `#${Bun.SHA256.hash(JSON.stringify(id), "base64url")}`;
}

export interface FoundIndex {
  name: string;
  uuid: string;
  /** Undefined for an index that contextd did not make. */
  format: number | undefined;
  /** The index of documents names its installation, so that a node can tell one that was made anew. */
  installation: string | undefined;
}

/** Every index under the prefix, by its name and by each of its aliases. */
export async function findIndices(caller: ClusterClient, prefix: string): Promise<Map<string, FoundIndex>> {
  type Described = {
    aliases?: object;
    mappings?: { _meta?: { contextd?: number; installation?: string } };
    settings: { index: { uuid: string } };
  };
  // A filter drops an alias, which is an empty object, unless it names the whole list.
  const query = { expand_wildcards: "open,closed", filter_path: "*.aliases,*.mappings._meta,*.settings.index.uuid" };
  const described = await caller.call<Record<string, Described>>({ method: "GET", path: `/${prefix}.*`, query });
  const found = new Map<string, FoundIndex>();
  for (const [name, { aliases = {}, mappings, settings }] of Object.entries(described)) {
    const { contextd: format, installation } = mappings?._meta ?? {};
    for (const each of [name, ...Object.keys(aliases)]) {
      found.set(each, { name, uuid: settings.index.uuid, format, installation });
    }
  }
  return found;
}

export function checkFormat({ name, format }: FoundIndex): void {
  if (format === undefined) {
    const setting = "org.apache.unomi.elasticsearch.index.prefix";
    throw new OperatorError(`the index ${name} was not made by contextd: choose another ${setting}`);
  }
  if (format > CLUSTER_FORMAT) throw new OperatorError(`the index ${name} has format ${format}, from a newer contextd`);
}

/** Resolves when it can be written to, whichever node has made it. */
export async function createIndex(
  caller: ClusterClient,
  settings: IndexSettings,
  index: Index,
  month?: string,
): Promise<void> {
  const alias = aliasOf(settings.indexPrefix, index, month);
  const replicas = month ? settings.monthlyReplicas : settings.replicas;
  const isPlain = index === "documents" || index === "notices" || index === "places" || index === "outbox";
  const body = {
    aliases: { [alias]: {} },
    settings: {
      number_of_shards: month ? settings.monthlyShards : index === "profile" ? settings.shards : 1,
      ...(replicas === undefined ? { auto_expand_replicas: "0-1" } : { number_of_replicas: replicas }),
      // The nodes ask for the refreshes that they need, and reading by id needs none.
      refresh_interval: "30s",
      "mapping.total_fields.limit": MOST_FIELDS,
    },
    mappings: {
      _meta: { contextd: CLUSTER_FORMAT, installation: index === "documents" ? crypto.randomUUID() : undefined },
      dynamic: false,
      ...(isPlain ? { properties: PLAIN_FIELDS[index] } : itemMapping(index)),
    },
  };
  try {
    await caller.call({ method: "PUT", path: `/${alias}.v${CLUSTER_FORMAT}`, body, longRunning: true });
  } catch (error) {
    const cause = error instanceof Unavailable ? error.cause : error;
    if (!(cause instanceof Rejected && cause.type === "resource_already_exists_exception")) throw error;
    await indicesLackingShards(caller, alias);
  }
}

/** Waits for those that are being created, which are yellow before they can be read. Gives the others' names. */
export async function indicesLackingShards(caller: ClusterClient, pattern: string): Promise<string[]> {
  for (const deadline = performance.now() + NEW_SHARDS_MS; ; await Bun.sleep(50)) {
    const lacking = (await healthOfIndices(caller, pattern)).filter(({ isWhole }) => !isWhole);
    if (lacking.every(({ isRed }) => isRed) || performance.now() > deadline)
      return lacking.map(({ name }) => name).sort();
  }
}

export async function deleteIndex(caller: ClusterClient, name: string): Promise<void> {
  await caller.call({ method: "DELETE", path: `/${name}`, query: { ignore_unavailable: true }, longRunning: true });
}
