import { loadSettings } from "../../src/config/settings.ts";
import { ClusterConnection } from "../../src/store/elasticsearch/connection.ts";
import { allHits } from "../../src/store/elasticsearch/hits.ts";
import { hasKey, without } from "../../src/store/elasticsearch/search/query.ts";
import { openStore } from "../../src/store/open-store.ts";
import { testLog, testMetrics } from "../support/log.ts";
import { scratchHome, testSettings } from "../support/settings.ts";

const script = Bun.spawnSync([`${import.meta.dir}/../../scripts/elasticsearch.sh`, "env"]);
if (!script.success) throw new Error('No Elasticsearch is running. Use "npm run test:elasticsearch".');

/** The variables by which a node finds the test server. */
export const SERVER: Record<string, string> = Object.fromEntries(
  Array.from(script.stdout.toString().matchAll(/^export (\w+)=(.*)$/gm), ([, name, value]) => [name, value]),
);

/** OpenSearch's test build has neither TLS nor passwords. */
export const IS_SECURED = SERVER.ELASTICSEARCH_ENGINE === "elasticsearch";

/** For looking behind the store. */
export const direct = new ClusterConnection(testSettings({ env: SERVER }).elasticsearch);

/** Indices of a test file's own. Making them takes far longer than emptying them. */
export function testIndices(shards = 1) {
  const prefix = `test${crypto.randomUUID().slice(0, 8)}`;
  const env = {
    ...SERVER,
    UNOMI_ELASTICSEARCH_INDEXPREFIX: prefix,
    UNOMI_ELASTICSEARCH_DEFAULTINDEX_SHARDS: String(shards),
    UNOMI_ELASTICSEARCH_MONTHLYINDEX_SHARDS: String(shards),
  };
  const names = async () => Object.keys(await direct.call({ method: "GET", path: `/${prefix}.*/_alias` }));
  return {
    prefix,
    env,
    /** One more node's store. */
    async open(more = {}, home = scratchHome()) {
      const settings = loadSettings({ home, env: { ...env, ...more } });
      const store = await openStore(settings, { log: testLog(), metrics: testMetrics() });
      return Object.assign(store, { home, [Symbol.asyncDispose]: () => store.close() });
    },
    async empty() {
      await direct.call({ method: "POST", path: `/${prefix}.*/_refresh`, longRunning: true });
      for await (const hits of allHits(direct, `${prefix}.*`, { _source: false, query: without(hasKey(["layout"])) })) {
        const lines = hits.map(({ _index, _id }) => `${JSON.stringify({ delete: { _index, _id } })}\n`).join("");
        await direct.call({ method: "POST", path: "/_bulk", query: { refresh: true }, lines, longRunning: true });
      }
    },
    async remove() {
      const all = await names();
      if (all.length > 0) await direct.call({ method: "DELETE", path: `/${all.join(",")}`, longRunning: true });
    },
  };
}
