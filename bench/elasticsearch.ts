// The store on the tests' own Elasticsearch, or with ELASTICSEARCH_ENGINE=opensearch on OpenSearch.

import { type AddressInfo, connect, createServer } from "node:net";
import { join } from "node:path";
import { ClusterConnection } from "../src/store/elasticsearch/connection.ts";
import { allHits, searchIndex } from "../src/store/elasticsearch/hits.ts";
import { startServer } from "../test/support/binary.ts";
import { did, segment } from "../test/support/definitions.ts";

import { fillHistory, questionsFor } from "./history.ts";
import { admin, checkStored, installShop, load, report, reportRate, timed, warmedLoad } from "./measure.ts";

type Variables = Record<string, string>;

async function startCluster(): Promise<{ env: Variables } & AsyncDisposable> {
  const script = join(import.meta.dir, "../scripts/elasticsearch.sh");
  const exports = (await Bun.$`${script} start`.text()).matchAll(/^export (\w+)=(.*)$/gm);
  const env = Object.fromEntries(Array.from(exports, ([, name, value]) => [name, value]));
  return { env, [Symbol.asyncDispose]: async () => void (await Bun.$`${script} stop`) };
}

export async function visitsOnElasticsearch(): Promise<void> {
  await using cluster = await startCluster();
  const serve = (prefix: string): ReturnType<typeof startServer> =>
    startServer({ env: { ...cluster.env, UNOMI_ELASTICSEARCH_INDEXPREFIX: prefix } });
  {
    await using server = await serve("shop");
    await installShop(server);
    // The JVM compiles its code in the first minute.
    await load(server.port, { seconds: 40 });
    const { perSecond, p99, answers } = await warmedLoad(server.port);
    report("Shop on Elasticsearch", `${perSecond}/s, p99 ${p99} ms`);
    await checkStored(server, answers);
  }
  await using server = await serve("new");
  await installShop(server);
  const plain = await warmedLoad(server.port, { visitors: 100_000_000 });
  await admin(server, "/cxs/segments", segment("readers", did("view", { numberOfDays: 30, minimumEventCount: 2 })));
  const counting = await load(server.port, { visitors: 100_000_000, skip: plain.answers + 10_000 });
  reportRate("  new visitors, with a segment on past events", counting, plain, "those without it");
}

export async function onElasticsearch(measure: (env: Variables) => Promise<void>): Promise<void> {
  await using cluster = await startCluster();
  await measure(cluster.env);
}

/** Passes connections on to the cluster, and counts the bytes that come back. */
async function countingRelay(address: string): Promise<{ address: string; bytes: number } & Disposable> {
  const server = createServer((client) => {
    const cluster = connect(Number(address.split(":")[1]), "127.0.0.1").setNoDelay();
    cluster.on("data", ({ length }) => {
      relay.bytes += length;
    });
    client.setNoDelay().pipe(cluster).pipe(client);
    for (const socket of [client, cluster]) socket.on("error", () => client.destroy() && cluster.destroy());
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address() as AddressInfo;
  const relay = { address: `127.0.0.1:${port}`, bytes: 0, [Symbol.dispose]: () => void server.close() };
  return relay;
}

const ofType = (eventType: string): object => ({ term: { eventType } });

/** The same questions, for indices in which each property is a field. */
const PLAIN_QUESTIONS: Record<string, [index: string, body: object]> = {
  "Top pages": [
    "events",
    { query: ofType("view"), aggs: { pages: { terms: { field: "target.properties.pageInfo.pagePath", size: 5000 } } } },
  ],
  Revenue: ["events", { query: ofType("purchase"), aggs: { revenue: { sum: { field: "properties.amount" } } } }],
  Buyers: ["events", { query: ofType("purchase"), aggs: { buyers: { terms: { field: "profileId", size: 65_000 } } } }],
  "Top profiles": ["profiles", { size: 20, sort: { "properties.views_toys": "desc" }, track_total_hits: true }],
};

async function copyPlainly(connection: ClusterConnection, name: string): Promise<void> {
  const mappings = { dynamic_templates: [{ texts: { match_mapping_type: "string", mapping: { type: "keyword" } } }] };
  const path = `/plain-${name}`;
  await connection.call({
    method: "PUT",
    path,
    body: { mappings, settings: { refresh_interval: -1 } },
    longRunning: true,
  });
  for await (const hits of allHits<{ doc: string }>(connection, `context.${name}-*`, { _source: ["doc"] })) {
    const lines = hits.map(({ _source }) => `{"index":{}}\n${_source.doc}\n`).join("");
    await connection.call({
      method: "POST",
      path: `${path}/_bulk`,
      query: { filter_path: "errors" },
      lines,
      longRunning: true,
    });
  }
  await connection.call({ method: "POST", path: `${path}/_refresh`, longRunning: true });
}

export async function historyOnElasticsearch(events: number): Promise<void> {
  await using cluster = await startCluster();
  const { env } = cluster;
  const size = { events, days: 60, pages: 5000 };
  {
    await using server = await startServer({ env });
    report(
      `${events} events on Elasticsearch: storing them`,
      `${Math.round((await timed(() => fillHistory(server, size))) / 1000)} s`,
    );
  }
  const connection = new ClusterConnection({
    addresses: [env.UNOMI_ELASTICSEARCH_ADDRESSES ?? ""],
    sslEnable: env.UNOMI_ELASTICSEARCH_SSL_ENABLE === "true",
    caFile: env.CONTEXTD_ELASTICSEARCH_CA_FILE,
    username: env.UNOMI_ELASTICSEARCH_USERNAME,
    password: env.UNOMI_ELASTICSEARCH_PASSWORD,
  });
  for (const name of ["events", "profiles"]) await copyPlainly(connection, name);
  for (const pattern of ["context.events-*", "context.sessions-*", "context.profiles-*", "plain-events"]) {
    type Stats = { _all: { primaries: { docs: { count: number }; store: { size_in_bytes: number } } } };
    const { docs, store } = (await connection.call<Stats>({ method: "GET", path: `/${pattern}/_stats/docs,store` }))
      ._all.primaries;
    report(`  bytes for each item of ${pattern}`, String(Math.round(store.size_in_bytes / docs.count)));
  }
  using relay = await countingRelay(env.UNOMI_ELASTICSEARCH_ADDRESSES ?? "");
  await using server = await startServer({ env: { ...env, UNOMI_ELASTICSEARCH_ADDRESSES: relay.address } });
  /** The median of three, each with empty caches, since the first also waits for the JVM's compiler. */
  async function uncached(task: () => Promise<unknown>): Promise<number> {
    const times: number[] = [];
    while (times.length < 3) {
      await connection.call({ method: "POST", path: "/_cache/clear" });
      times.push(await timed(task));
    }
    return Math.round(times.sort((left, right) => left - right)[1] ?? 0);
  }
  for (const [name, ask] of Object.entries(questionsFor(size))) {
    // Its fields would be filled in the background, beside the later questions.
    if (name === "Visits by a profile's property") continue;
    const before = relay.bytes;
    const first = `${Math.round(await timed(() => ask(server)))} ms, ${Math.round((relay.bytes - before) / 1000)} kB`;
    const [index, body] = PLAIN_QUESTIONS[name] ?? [];
    const plain = index && (await uncached(() => searchIndex(connection, `plain-${index}`, { size: 0, ...body })));
    report(`  ${name}`, plain ? `${first}; later ${await uncached(() => ask(server))} ms, against ${plain} ms` : first);
  }
  connection.close();
}
