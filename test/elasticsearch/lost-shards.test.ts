// On a cluster of two nodes, of which the second is killed.
import { afterAll, afterEach, beforeAll, expect, test } from "bun:test";
import { allHits } from "../../src/store/elasticsearch/hits.ts";
import { monthOf } from "../../src/store/elasticsearch/layout/months.ts";
import { event, put, range } from "../store/items.ts";
import { testApp } from "../support/app.ts";
import { login, loginRule, typed, view } from "../support/definitions.ts";
import { until } from "../support/until.ts";
import { clusterScript, direct, testIndices } from "./cluster.ts";
import { caughtUp, countViews, eventsOf, storeHealth, viewsOf } from "./shop.ts";

let second: Record<string, string>;
let indices = testIndices();

beforeAll(async () => {
  second = await clusterScript("second", "start");
}, 180_000);

afterEach(() => indices.remove());
afterAll(async () => {
  await clusterScript("second", "stop");
  await settle("", { wait_for_nodes: 1, wait_for_events: "languid" });
});

const settle = (name: string, query: object) =>
  direct.call({
    method: "GET",
    path: `/_cluster/health/${name}`,
    query: { timeout: "100s", ...query },
    longRunning: true,
  });

/** Leaves an index with no replica, and all its shards on one node. */
async function moveTo(node: string, name: string) {
  const body = { auto_expand_replicas: false, number_of_replicas: 0, "routing.allocation.require._name": node };
  await direct.call({ method: "PUT", path: `/${name}/_settings`, body, longRunning: true });
  await until(async () => {
    const shards = await direct.call({ method: "GET", path: `/_cat/shards/${name}`, query: { format: "json" } });
    return shards.every((shard) => shard.node === node && shard.state === "STARTED");
  }, 60_000);
}

test("a merge of 1,500 events passes a limit of 1 MB on requests", async () => {
  const env = { ...indices.env, UNOMI_ELASTICSEARCH_ADDRESSES: second.UNOMI_ELASTICSEARCH_ADDRESSES };
  await using app = await testApp({ realTime: true, env });
  await app.admin("/rules", loginRule);
  await app.visit("home", [login("ann@example.org")]);
  const page = { ...view, properties: { title: "Shoes ".repeat(40) } };
  for (const _ of range(3))
    await app.visit(
      "work",
      range(500).map(() => page),
    );
  await app.visit("work", [login("ann@example.org")]);
  await caughtUp(app);
  await until(async () => (await eventsOf(app, "home")) === 1502, 30_000);
  expect(await storeHealth(app)).toMatchObject({ connected: true, unfinished: { commits: 0 } });
});

test("each view counts once while a node dies, and lost shards fail only what needs them", async () => {
  indices = testIndices(2);
  const { prefix, env } = indices;
  await using app = await testApp({ realTime: true, env });
  await app.admin("/rules", countViews);
  const people = range(8).map((n) => `p${n}`);
  for (const id of people) await app.visit(id, [view]);
  const longAgo = Date.now() - 150 * 86_400_000;
  await app.store.commit(range(20).map((n) => put(event(`old${n}`, "p0", longAgo))));
  const oldEvents = `${prefix}.events-${monthOf(longAgo)}`;
  for (const name of [oldEvents, `${prefix}.places`]) await moveTo("second", name);
  await settle(`${prefix}.*`, { wait_for_status: "green", wait_for_no_relocating_shards: true });

  const halting = Bun.sleep(300).then(() => clusterScript("second", "halt"));
  await Promise.all(people.map((id) => Array.fromAsync(range(39), () => app.visit(id, [view]))));
  await halting;
  await app.restart();
  await caughtUp(app);
  const health = await storeHealth(app);
  expect(health.unavailableIndices).toEqual([`${oldEvents}.v2`, `${prefix}.places.v2`]);
  await app.visit("newcomer", [view]);
  expect((await app.admin("/profiles/newcomer")).properties.views).toBe(1);
  const erasure = await app.asAdmin("/privacy/profiles/p0?purgeAll=true", undefined, "DELETE");
  const count = await app.asAdmin("/query/event/count", typed("matchAllCondition"));
  expect([erasure.status, count.status]).toEqual([503, 503]);
  // As an import reads Unomi's indices.
  await expect(Array.fromAsync(allHits(direct, `${prefix}.events-*`, {}))).rejects.toThrow();

  await clusterScript("second", "resume");
  await settle(`${prefix}.*`, { wait_for_status: "green" });
  const views = await Promise.all(people.map((id) => viewsOf(app, id)));
  expect(views).toEqual(people.map((id) => [40, 40, id === "p0" ? 60 : 40]));
}, 240_000);
