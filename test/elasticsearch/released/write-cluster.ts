// Records a cluster and an edge.db as a released binary leaves them. Run it once for each format:
//   scripts/elasticsearch.sh run bun test/elasticsearch/released/write-cluster.ts BINARY FOLDER
import { Database } from "bun:sqlite";
import { join } from "node:path";
import { allHits } from "../../../src/store/elasticsearch/hits.ts";
import { startServer } from "../../support/binary.ts";
import { did, login, loginRule, segment, view } from "../../support/definitions.ts";
import { direct, testIndices } from "../cluster.ts";
import { LOST, relay } from "../relay.ts";
import { countViews } from "../shop.ts";

const [binary, folder] = Bun.argv.slice(2);
const indices = testIndices();
using network = relay();
const server = await startServer({ command: [binary], env: { ...indices.env, ...network.env } });
const headers = { "x-unomi-peer": "670c26d1cc413346c3b2fd9ce65dab41" };

async function visit(profileId: string, events: object[], timestamp = Date.now()) {
  const body = JSON.stringify({ profileId, sessionId: `${profileId}-session`, events });
  const { status } = await fetch(`${server.url}/context.json?timestamp=${timestamp}`, {
    method: "POST",
    body,
    headers,
  });
  if (status !== 200) throw new Error(`${status}`);
}

for (const rule of [countViews, loginRule]) await server.admin("/cxs/rules", rule);
await server.admin("/cxs/segments", segment("regulars", did("view", { minimumEventCount: 3 })));
await visit("ann", [view, login("ann@example.org")], Date.parse("2026-01-15T12:00:00Z"));
await visit("phone", [view, view, login("ann@example.org")]);
await visit("bob", [view]);
await visit("cyd", [view]);
// Bob's next visit reaches only his profile, and the ones after it only the spool.
network.meddle(async ({ path, body }, pass) =>
  path === "/_bulk" && /\.(sessions|events)/.test(body) ? LOST() : pass(),
);
await visit("bob", [view]);
network.cut();
for (const id of ["bob", "cyd", "dee"]) await visit(id, [view]);
await server.stop("SIGKILL");

const recorded = {};
await direct.call({ method: "POST", path: `/${indices.prefix}.*/_refresh` });
for (const [name, { aliases, mappings }] of Object.entries(
  await direct.call({ method: "GET", path: `/${indices.prefix}.*` }),
)) {
  const hits = (await Array.fromAsync(allHits(direct, name, {}))).flat();
  recorded[name] = { aliases, mappings, rows: Object.fromEntries(hits.map(({ _id, _source }) => [_id, _source])) };
}
await Bun.write(
  join(folder, "indices.json.gz"),
  Bun.gzipSync(JSON.stringify(recorded).replaceAll(indices.prefix, "PREFIX")),
);
new Database(join(server.home, "data/edge.db")).run("VACUUM INTO ?", [join(folder, "edge.db")]);
await indices.remove();
