import type { Settings } from "../config/settings.ts";
import type { JsonObject } from "../model/json.ts";
import type { Log } from "../ops/log.ts";
import type { Metrics } from "../ops/metrics.ts";
import { readStoredDocuments } from "./sqlite/documents.ts";
import type { SqliteOptions } from "./sqlite/sqlite-store.ts";
import { openSqliteStore } from "./sqlite/sqlite-store.ts";
import type { Documents, Store } from "./store.ts";

export interface StoreDeps {
  log: Log;
  metrics: Metrics;
  /** In place of the data folder. On Elasticsearch, a command that has one of its own can run beside the server. */
  folder?: string;
  onMigration?: SqliteOptions["onMigration"];
}

/** The store that the settings choose. Only a node that uses Elasticsearch loads its client. */
export async function openStore(settings: Settings, deps: StoreDeps): Promise<Store> {
  const { log, metrics, onMigration, folder = settings.home.data } = deps;
  if (settings.store.kind === "sqlite")
    return openSqliteStore({ folder, log, metrics, onMigration, ...settings.store });
  const { openElasticsearchStore } = await import("./elasticsearch/elasticsearch-store.ts");
  return openElasticsearchStore({ settings, folder, log, metrics, isServer: onMigration !== undefined });
}

/** For the operator, at start-up. */
export function describeStore({ store, home, elasticsearch }: Settings): string {
  if (store.kind === "sqlite") return `SQLite, in ${home.data}`;
  const addresses = elasticsearch.addresses.map((address) => address.replace(/[^/]*@/, ""));
  return `Elasticsearch at ${addresses.join(", ")}, in the indices ${elasticsearch.indexPrefix}.*`;
}

/** The documents as they are now, read without opening the store, so also beside a running server. */
export async function peekAtDocuments(settings: Settings): Promise<Documents> {
  const stored =
    settings.store.kind === "sqlite"
      ? readStoredDocuments(settings.home.data)
      : await (await import("./elasticsearch/documents.ts")).readSharedDocuments(settings.elasticsearch);
  const list = async (collection: string): Promise<Map<string, JsonObject>> => stored.get(collection) ?? new Map();
  const refuse = (): Promise<never> => Promise.reject(new Error("these documents are for reading"));
  return {
    list,
    get: async (collection, id) => stored.get(collection)?.get(id),
    put: refuse,
    remove: refuse,
    watch() {},
  };
}
