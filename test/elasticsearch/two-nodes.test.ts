import { afterAll, beforeAll, expect, test } from "bun:test";
import { DAY_MS } from "../../src/model/time.ts";
import { Conflict } from "../../src/store/item-store.ts";
import { equals, event, NOW, profile, put, range, session } from "../store/items.ts";
import { PEER, type TestApp, testApp } from "../support/app.ts";
import { ADMIN } from "../support/binary.ts";
import { did, increment, login, loginRule, on, rule, segment, view } from "../support/definitions.ts";
import { geonamesText, PLACES } from "../support/geonames.ts";
import { eventTimes } from "../support/history.ts";
import { until } from "../support/until.ts";
import { testIndices } from "./cluster.ts";
import { countViews, eventsOf, viewsOf } from "./shop.ts";

const indices = testIndices(2);
let nodes: TestApp[];
let [one, two]: TestApp[] = [];

beforeAll(async () => {
  const start = (name: string, more = {}) =>
    testApp({ realTime: true, env: { ...indices.env, UNOMI_CLUSTER_PUBLIC_ADDRESS: `http://${name}` }, ...more });
  const withPlaces = {
    files: { "etc/places.txt": geonamesText(PLACES) },
    properties: { "org.apache.unomi.geonames.location": "${karaf.etc}/places.txt" },
  };
  nodes = await Promise.all([start("one", withPlaces), start("two")]);
  [one, two] = nodes;
  for (const definition of [countViews, loginRule]) await one.admin("/rules", definition);
  await until(() => two.engine.catalog.get("rule", "login") !== undefined);
});

afterAll(async () => {
  await Promise.all(nodes.map((node) => node.stop()));
  await indices.remove();
});

test("200 views of one visitor at once, over both nodes, count 200", async () => {
  await Promise.all(range(200).map((index) => nodes[index % 2].visit("ann", [view])));
  expect(await viewsOf(two, "ann")).toEqual([200, 200, 200]);
});

test("a visitor with a session and no cookie yet gets one profile from both", async () => {
  const visit = (node: TestApp) => node.send("POST", "/context.json", { sessionId: "new", events: [view] }, PEER);
  const answers = await Promise.all(range(10).map((index) => visit(nodes[index % 2])));
  const ids = new Set(answers.map(({ body }) => body.profileId));
  expect(ids.size).toBe(1);
  expect(await viewsOf(one, [...ids][0], "new")).toEqual([10, 10, 10]);
});

test("a visit that changes nothing shows what the other node wrote", async () => {
  await one.visit("bob", [view]);
  await two.visit("bob", [view]);
  expect((await one.visit("bob")).profileProperties.views).toBe(2);
});

test("a rule saved on one node applies on the other within 2 s, and so does its deletion", async () => {
  await one.admin("/rules", rule("count-clicks", on("click"), increment("clicks")));
  await Bun.sleep(2000);
  expect((await two.visit("cyd", [{ eventType: "click" }])).profileProperties.clicks).toBe(1);
  await two.admin("/rules/count-clicks", undefined, "DELETE");
  await Bun.sleep(2000);
  expect((await one.visit("cyd", [{ eventType: "click" }])).profileProperties.clicks).toBe(1);
});

/** Saves a definition that both nodes then have, and gives a way to send a request on top of that version. */
async function savedOnBoth(path: string, definition: { metadata: { id: string } }) {
  const version = (await one.asAdmin(path, definition)).headers.get("etag");
  await until(async () => (await two.asAdmin(`${path}/${definition.metadata.id}`)).headers.get("etag") === version);
  return async (node: TestApp, method: string, rest: string, body?: unknown) =>
    (await node.send(method, `/cxs${path}${rest}`, body, { ...ADMIN, "if-match": version })).status;
}

test("of two saves on one version, on both nodes at once, one gets 412 and changes nothing", async () => {
  for (const round of range(5)) {
    const id = `raced-${round}`;
    const raced = (priority: number) => ({ ...rule(id, on("never"), increment("never")), priority });
    const send = await savedOnBoth("/rules", raced(9));
    const statuses = await Promise.all(nodes.map((node, index) => send(node, "POST", "", raced(index))));
    expect(statuses.toSorted()).toEqual([204, 412]);
    const winner = statuses.indexOf(204);
    for (const node of nodes) {
      const revisions = await node.admin(`/revisions/rule/${id}`);
      expect(revisions.map(({ definition }) => definition.priority)).toEqual([winner, 9]);
    }
  }
});

test("two saves at once that name no version are both in the history", async () => {
  for (const round of range(5)) {
    const id = `both-${round}`;
    const raced = (priority: number) => ({ ...rule(id, on("never"), increment("never")), priority });
    await savedOnBoth("/rules", raced(9));
    await Promise.all(nodes.map((node, index) => node.admin("/rules", raced(index))));
    const saves = (await one.admin(`/revisions/rule/${id}`)).filter(({ user }) => user !== null);
    expect(saves.map(({ definition }) => definition.priority).sort()).toEqual([0, 1, 9]);
  }
});

test("of a save and a deletion on one version, one gets 412 and changes nothing", async () => {
  for (const round of range(3)) {
    const id = `goal-${round}`;
    const campaign = (name: string) => ({ metadata: { id, name } });
    await two.admin("/goals", { metadata: { id }, campaignId: id, targetEvent: on("never") });
    const send = await savedOnBoth("/campaigns", campaign("first"));
    const statuses = await Promise.all([send(one, "POST", "", campaign("second")), send(two, "DELETE", `/${id}`)]);
    expect(statuses.toSorted()).toEqual([204, 412]);
    const stored = await Promise.all(["campaign", "goal"].map((kind) => one.store.documents.get(kind, id)));
    expect(stored.map(Boolean)).toEqual([statuses[0] === 204, statuses[0] === 204]);
  }
});

test("a webhook's save that gets 412 leaves the secret alone", async () => {
  const hook = (secret: string) => ({
    metadata: { id: "raced", enabled: false },
    url: one.url,
    condition: on("never"),
    secret,
  });
  for (const _ of range(3)) {
    const send = await savedOnBoth("/webhooks", hook("first"));
    const statuses = await Promise.all(nodes.map((node, index) => send(node, "POST", "", hook(`node${index}`))));
    expect(statuses.toSorted()).toEqual([204, 412]);
    expect(await one.store.documents.get("webhookSecrets", "raced")).toEqual({
      secret: `node${statuses.indexOf(204)}`,
    });
  }
});

test("a definition that one node has just saved can be deleted on the other", async () => {
  for (const round of range(3)) {
    await one.admin("/rules", rule(`brief-${round}`, on("never"), increment("never")));
    await two.admin(`/rules/brief-${round}`, undefined, "DELETE");
    expect(await one.store.documents.get("rule", `brief-${round}`)).toBeUndefined();
  }
});

test("past events are exact from one request to the next, on either node", async () => {
  await one.admin("/segments", segment("third-order", did("order", { minimumEventCount: 3, maximumEventCount: 3 })));
  await until(() => two.engine.catalog.get("segment", "third-order") !== undefined);
  const seen: boolean[] = [];
  for (const node of [one, two, one, one]) {
    seen.push((await node.visit("dee", [{ eventType: "order" }])).profileSegments.includes("third-order"));
  }
  expect(seen).toEqual([false, false, true, false]);
  await one.admin("/segments/third-order", undefined, "DELETE");
});

test("logins at once on both nodes, amid views, end in one profile that has every event", async () => {
  const devices = ["phone", "tablet", "laptop", "watch"];
  await Promise.all(
    devices.map(async (device, index) => {
      const views = range(6).map((turn) => nodes[turn % 2].visit(device, [view]));
      await Promise.all([...views, nodes[index % 2].visit(device, [login("eli@example.org")])]);
    }),
  );
  const { profileId } = await one.visit("phone", [login("eli@example.org")]);
  for (const device of devices) expect((await two.visit(device)).profileId).toBe(profileId);
  expect(await eventsOf(two, profileId)).toBe(4 * 7 + 1);
});

test("first logins at once on both nodes leave one master", async () => {
  for (const round of range(20)) {
    const ids = nodes.map((_, index) => `first-${round}-${index}`);
    await Promise.all(nodes.map((node, index) => node.visit(ids[index], [login(`first-${round}@example.org`)])));
    const masters = await Promise.all(ids.map(async (id) => (await one.admin(`/profiles/${id}`)).mergedWith ?? id));
    expect(masters[0]).toBe(masters[1]);
  }
});

test("a month that one node has just begun is read by the other", async () => {
  const time = Date.now() - 200 * DAY_MS;
  await one.store.commit([put(session("early", null, time))]);
  expect(await two.store.load("session", "early")).toEqual(session("early", null, time));
});

test("a commit with a stale basis writes nothing, whichever of its rows is stale", async () => {
  await one.store.commit([put(profile("left")), put(profile("right"))]);
  const [left, right] = [await one.store.load("profile", "left"), await one.store.load("profile", "right")];
  await two.store.commit([put(profile("right", { changed: true }))]);
  const committing = one.store.commit([
    { kind: "profile", id: "left", item: profile("left", { lost: true }), basis: left },
    { kind: "profile", id: "right", item: undefined, basis: right },
    { kind: "event", id: "lost", item: event("lost", "left"), basis: null },
  ]);
  await expect(committing).rejects.toBeInstanceOf(Conflict);
  expect(await two.store.load("profile", "left")).toEqual(profile("left"));
  expect(await two.store.load("profile", "right")).toEqual(profile("right", { changed: true }));
  expect(await eventTimes(two.store, "left", equals("event", "eventType", "view"), NOW)).toEqual([]);
});

test("one node at a time has a lease, until it runs out", async () => {
  const taken = await Promise.all(nodes.map(({ store }) => store.cluster.lease("job", 3000)));
  expect(taken.toSorted()).toEqual([false, true]);
  await until(() => Bun.sleep(100).then(() => nodes[taken.indexOf(false)].store.cluster.lease("job", 60_000)));
  expect(await nodes[taken.indexOf(true)].store.cluster.lease("job", 60_000)).toBe(false);
});

test("a node with no GeoNames file fills its copy from the cluster", async () => {
  const places = async (node: TestApp) => (await node.send("GET", "/health")).body.geo.geonames.places;
  await until(() => Bun.sleep(100).then(async () => (await places(two)) === PLACES.length), 60_000);
  const path = `/geonames/hierarchy/${PLACES.at(-1)?.id}`;
  expect(await two.admin(path)).toEqual(await one.admin(path));
});

test("/cxs/cluster lists the nodes that are live", async () => {
  const listed = async () => (await one.admin("/cluster")).map((node) => node.publicHostAddress).sort();
  expect(await listed()).toEqual(["http://one", "http://two"]);
  await two.stop();
  expect(await listed()).toEqual(["http://one"]);
});
