import type { Settings } from "../../config/settings.ts";
import { OperatorError } from "../../model/errors.ts";
import { Unreachable } from "../offline.ts";
import type { ClusterClient } from "./connection.ts";
import { Rejected } from "./faults.ts";
import { SORT_COLUMNS } from "./search/terms.ts";

export type IndexSettings = Pick<
  Settings["elasticsearch"],
  "indexPrefix" | "shards" | "replicas" | "monthlyShards" | "monthlyReplicas"
>;

const FORMAT = 1;
const NEW_SHARDS_MS = 15_000;
const KEYWORD = { type: "keyword" };

const ITEM_FIELDS = {
  key: KEYWORD,
  terms: KEYWORD,
  ...Object.fromEntries(SORT_COLUMNS.map(({ field }) => [field, { type: "double", index: false }])),
};

/** Only these fields are indexed. The JSON itself is kept as text, so no property can clash with a mapping. */
const INDICES = {
  profile: { suffix: "profiles", fields: ITEM_FIELDS },
  session: { suffix: "sessions", fields: ITEM_FIELDS },
  event: { suffix: "events", fields: ITEM_FIELDS },
  documents: { suffix: "documents", fields: { collection: KEYWORD, stamp: { type: "integer" } } },
  notices: { suffix: "notices", fields: { topic: KEYWORD, until: { type: "long" } } },
  places: { suffix: "places", fields: { dataSet: KEYWORD } },
};

export type Index = keyof typeof INDICES;

const ALL: Index[] = ["profile", "session", "event", "documents", "notices", "places"];

/** An alias. Unomi's indices are `<prefix>-*`, so the dot keeps both out of each other's patterns. */
export function aliasOf(prefix: string, index: Index): string {
  return `${prefix}.${INDICES[index].suffix}`;
}

/** An id as Elasticsearch can take it: at most 512 bytes of UTF-8, and not empty. */
export function documentIdOf(id: string): string {
  const fits = id.length > 0 && id.length <= 160 && id[0] !== "#" && id.isWellFormed();
  return fits ? id : `#${Bun.SHA256.hash(JSON.stringify(id), "base64url")}`;
}

/** Creates the indices that are missing, refuses any that are not ours, and waits until all can be used. */
export async function prepareIndices(caller: ClusterClient, settings: IndexSettings): Promise<void> {
  type Mappings = Record<string, { mappings: { _meta?: { contextd?: number } } }>;
  const aliases = ALL.map((index) => aliasOf(settings.indexPrefix, index));
  const prepare = async (index: Index): Promise<void> => {
    const path = `/${aliasOf(settings.indexPrefix, index)}/_mapping`;
    const found = Object.entries(
      await caller.call<Mappings>({ method: "GET", path, query: { ignore_unavailable: true } }),
    );
    for (const [name, { mappings }] of found) checkFormat(name, mappings._meta?.contextd);
    if (found.length === 0) await create(caller, index, settings);
  };
  await Promise.all(ALL.map(prepare));
  await awaitShards(caller, aliases);
}

/** The status alone would not do: an index that another node is creating is yellow before it can be read. */
async function awaitShards(caller: ClusterClient, aliases: readonly string[]): Promise<void> {
  type Health = {
    status: string;
    indices: Record<string, { number_of_shards: number; active_primary_shards: number }>;
  };
  const path = `/_cluster/health/${aliases.join(",")}`;
  for (const deadline = performance.now() + NEW_SHARDS_MS; performance.now() < deadline; await Bun.sleep(50)) {
    const { status, indices } = await caller.call<Health>({ method: "GET", path, query: { level: "indices" } });
    if (status === "red") break;
    if (Object.values(indices).every((index) => index.active_primary_shards === index.number_of_shards)) return;
  }
  throw new Unreachable("some shards of contextd's indices are not available");
}

function checkFormat(name: string, format: number | undefined): void {
  if (format === undefined) {
    const setting = "org.apache.unomi.elasticsearch.index.prefix";
    throw new OperatorError(`the index ${name} was not made by contextd: choose another ${setting}`);
  }
  if (format > FORMAT) throw new OperatorError(`the index ${name} has format ${format}, from a newer contextd`);
}

async function create(caller: ClusterClient, index: Index, settings: IndexSettings): Promise<void> {
  const alias = aliasOf(settings.indexPrefix, index);
  const isMonthly = index === "session" || index === "event";
  const body = {
    aliases: { [alias]: {} },
    settings: {
      number_of_shards: isMonthly ? settings.monthlyShards : index === "profile" ? settings.shards : 1,
      number_of_replicas: isMonthly ? settings.monthlyReplicas : settings.replicas,
      // Every search asks for a refresh of its own, and reading by id needs none.
      refresh_interval: "30s",
    },
    mappings: { _meta: { contextd: FORMAT }, dynamic: false, properties: INDICES[index].fields },
  };
  try {
    await caller.call({ method: "PUT", path: `/${alias}.${FORMAT}`, body, longRunning: true });
  } catch (error) {
    // Another node is starting too.
    if (!(error instanceof Rejected && error.type === "resource_already_exists_exception")) throw error;
  }
}
