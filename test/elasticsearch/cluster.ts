import { loadSettings } from "../../src/config/settings.ts";
import { ClusterConnection } from "../../src/store/elasticsearch/connection.ts";
import { allHits } from "../../src/store/elasticsearch/hits.ts";
import { hasKey, without } from "../../src/store/elasticsearch/search/query.ts";
import { openStore } from "../../src/store/open-store.ts";
import { testLog, testMetrics } from "../support/log.ts";
import { scratchHome, testSettings } from "../support/settings.ts";

const SCRIPT = `${import.meta.dir}/../../scripts/elasticsearch.sh`;

/** Runs scripts/elasticsearch.sh, and gives the variables that it prints. */
export async function clusterScript(...verbs: string[]): Promise<Record<string, string>> {
  const exports = (await Bun.$`${SCRIPT} ${verbs}`.text()).matchAll(/^export (\w+)=(.*)$/gm);
  return Object.fromEntries(Array.from(exports, ([, name, value]) => [name, value]));
}

/** The variables by which a node finds the test server. */
export const SERVER = await clusterScript("env").catch(() => {
  throw new Error('No Elasticsearch is running. Use "npm run test:elasticsearch".');
});

/** OpenSearch's test build has neither TLS nor passwords. */
export const IS_SECURED = SERVER.ELASTICSEARCH_ENGINE === "elasticsearch";

/** For looking behind the store. */
export const direct = new ClusterConnection(testSettings({ env: SERVER }).elasticsearch);

/** Indices of a test file's own. Making them takes far longer than emptying them. */
export function testIndices(shards = 1, more = {}) {
  const prefix = `test${crypto.randomUUID().slice(0, 8)}`;
  const env = {
    ...SERVER,
    UNOMI_ELASTICSEARCH_INDEXPREFIX: prefix,
    UNOMI_ELASTICSEARCH_DEFAULTINDEX_SHARDS: String(shards),
    UNOMI_ELASTICSEARCH_MONTHLYINDEX_SHARDS: String(shards),
    ...more,
  };
  const names = async (pattern = "*") =>
    Object.keys(await direct.call({ method: "GET", path: `/${prefix}.${pattern}/_alias` })).sort();
  async function removeMatching(pattern: string) {
    const all = await names(pattern);
    if (all.length > 0) await direct.call({ method: "DELETE", path: `/${all.join(",")}`, longRunning: true });
  }
  return {
    prefix,
    env,
    names,
    /** One more node's store. */
    async open(own = {}, home = scratchHome()) {
      const settings = loadSettings({ home, env: { ...env, ...own } });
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
    removeMatching,
    remove: () => removeMatching("*"),
  };
}
