import { afterEach, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { event, range, select } from "../../store/items.ts";
import { testApp } from "../../support/app.ts";
import { login } from "../../support/definitions.ts";
import { until } from "../../support/until.ts";
import { direct, testIndices } from "../cluster.ts";
import { LOST, relay, writes } from "../relay.ts";
import { caughtUp, storeHealth, viewsOf } from "../shop.ts";

let indices = testIndices();
afterEach(async () => {
  await indices.remove();
  indices = testIndices();
});

const folder = join(import.meta.dir, "format-1");

async function restoreFormat1(moreEvents = 0) {
  const text = new TextDecoder().decode(Bun.gunzipSync(readFileSync(join(folder, "indices.json.gz"))));
  for (const [name, { rows, ...body }] of Object.entries(JSON.parse(text.replaceAll("PREFIX", indices.prefix)))) {
    for (const n of name.includes(".events") ? range(moreEvents) : []) {
      rows[`e${n}`] = { doc: JSON.stringify(event(`e${n}`, "many")), marks: [] };
    }
    await direct.call({
      method: "PUT",
      path: `/${name}`,
      body: { ...body, settings: { number_of_shards: 2 } },
      longRunning: true,
    });
    const lines = Object.entries(rows).map(
      ([_id, row]) => `${JSON.stringify({ index: { _id } })}\n${JSON.stringify(row)}\n`,
    );
    if (lines.length > 0)
      await direct.call({ method: "POST", path: `/${name}/_bulk`, query: { refresh: true }, lines: lines.join("") });
  }
}

const properties = { "org.apache.unomi.profile.purge.interval": -1 };

test("a cluster of format 1 is migrated, with a node's unfinished commit and its spool", async () => {
  await restoreFormat1();
  const files = { "data/edge.db": readFileSync(join(folder, "edge.db")) };
  await using app = await testApp({ realTime: true, env: indices.env, files, properties });
  await caughtUp(app);
  expect(await Array.fromAsync(["bob", "cyd", "dee"], (id) => viewsOf(app, id))).toEqual([
    [3, 3, 3],
    [2, 2, 2],
    [1, 1, 1],
  ]);
  expect(await app.visit("tablet", [login("ann@example.org")])).toMatchObject({
    profileId: "ann",
    profileSegments: ["regulars"],
  });
  expect((await app.admin("/profiles/ann/sessions")).totalSize).toBe(3);
  expect(await indices.names("*s.1")).toEqual(
    ["documents", "notices", "places"].map((name) => `${indices.prefix}.${name}.1`),
  );
  expect(await indices.names("events-2026.01*")).toHaveLength(1);
});

test("a migration that is cut off says so, spools visits, and is finished by the next start", async () => {
  await restoreFormat1(1500);
  using network = relay();
  let batches = 0;
  network.meddle(async (request, pass) => (writes(request, "events") && ++batches > 3 ? LOST() : pass()));
  await using app = await testApp({ realTime: true, env: { ...indices.env, ...network.env }, properties });
  await until(() => batches > 3);
  await app.visit("eve", [{ eventType: "view" }]);
  expect(await storeHealth(app)).toMatchObject({ fault: expect.stringContaining("migrated"), spool: { visits: 1 } });
  network.meddle();
  await app.restart();
  await caughtUp(app);
  expect(await app.store.count(select("event"))).toBe(1500 + 7 + 1);
});
