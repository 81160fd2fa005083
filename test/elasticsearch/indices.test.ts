import { afterEach, expect, test } from "bun:test";
import { ALWAYS } from "../../src/conditions/predicate.ts";
import { DAY_MS } from "../../src/model/time.ts";
import { monthOf, spanOfMonth } from "../../src/store/elasticsearch/layout/months.ts";
import { during, equals, event, profile, put, range, select, session } from "../store/items.ts";
import { testApp } from "../support/app.ts";
import { did, login, loginRule, segment, view } from "../support/definitions.ts";
import { until } from "../support/until.ts";
import { direct, testIndices } from "./cluster.ts";
import { relay } from "./relay.ts";
import { caughtUp, countViews, eventsOf, storeHealth, viewsOf } from "./shop.ts";

let indices = testIndices();
afterEach(async () => {
  await indices.remove();
  indices = testIndices();
});

const month = (shift: number) => monthOf(Date.now(), shift);
const startOf = (shift: number) => spanOfMonth(month(shift))[0];
const monthsOf = async (kind: string) => (await indices.names(`${kind}-*`)).map((name) => /-(.*)\.v2$/.exec(name)?.[1]);
const running = new AbortController().signal;

/** Notes each request's path, and how much came back. */
function watching(network: ReturnType<typeof relay>) {
  const seen = { paths: [] as string[], bytes: 0 };
  network.meddle(async ({ path }, pass) => {
    const answer = await pass();
    seen.paths.push(path);
    if (/(events|sessions|profiles)-.*_search|scroll|_bulk/.test(path))
      seen.bytes += (await answer.clone().text()).length;
    return answer;
  });
  return seen;
}

test("a range of time reads only its months, and a purge drops whole ones", async () => {
  using network = relay();
  await using store = await indices.open(network.env);
  const events = [-3, -2, -1].flatMap((shift) =>
    range(300).map((n) => event(`e${shift}.${n}`, "ann", startOf(shift) + n)),
  );
  await store.commit([...events, event("ancient", "ann", 0), event("far", "ann", Date.now() + 900 * DAY_MS)].map(put));
  expect(await monthsOf("events")).toEqual([month(-3), month(-2), month(-1), "other"]);
  const seen = watching(network);
  const [from, to] = [-2, -1].map((shift) => new Date(startOf(shift)).toISOString());
  expect(await store.count(select("event", during("event", from, to)))).toBe(300);
  const alias = `${indices.prefix}.events-`;
  expect(seen.paths.filter((path) => path.includes(alias) && path.endsWith("_search"))).toEqual([
    `/${alias}${month(-2)},${alias}other/_search`,
  ]);
  expect(await store.removeBefore("event", startOf(-1) + 10, running)).toBe(611);
  expect(seen.bytes).toBeLessThan(3000);
  await store.commit([put(event("late", "ann", startOf(-3)))]);
  expect([await monthsOf("events"), await store.count(select("event"))]).toEqual([[month(-1), "other"], 292]);
});

test("an item whose time changes moves to its month, and leaves no copy", async () => {
  await using store = await indices.open();
  await store.commit([put(session("s", "ann", startOf(-1))), put(event("e", "ann", startOf(-1)))]);
  const basis = await store.load("session", "s");
  await store.commit([
    { kind: "session", id: "s", item: session("s", "ann", startOf(0)), basis },
    put(event("e", "ann", startOf(0))),
  ]);
  for (const kind of ["session", "event"] as const) {
    expect(await store.removeBefore(kind, startOf(0), running)).toBe(0);
    expect(await store.count(select(kind))).toBe(1);
  }
});

test("a visitor can start no index for a month long ago, and the usual fields of an event have their own names", async () => {
  await using app = await testApp({ realTime: true, env: indices.env });
  const page = { itemType: "page", itemId: "home", properties: { pageInfo: { pagePath: "/home" } } };
  for (const time of [startOf(-30), Date.now()]) {
    await app.send("POST", `/context.json?timestamp=${time}`, {
      sessionId: `s${time}`,
      events: [{ ...view, target: page }],
    });
  }
  expect([await monthsOf("events"), await app.store.count(select("event"))]).toEqual([[month(0), "other"], 2]);
  const filter = [{ term: { eventType: "view" } }, { range: { timeStamp: { gte: "now-1d" } } }];
  const aggs = { pages: { terms: { field: "target.properties.pageInfo.pagePath" } } };
  const body = { query: { bool: { filter } }, aggs };
  const { aggregations } = await direct.call({ method: "POST", path: `/${indices.prefix}.events-*/_search`, body });
  expect(aggregations.pages.buckets).toEqual([{ key: "/home", doc_count: 1 }]);
});

test("unless they are set, an index has one shard, and a replica once there is room for it", async () => {
  const unset = { UNOMI_ELASTICSEARCH_DEFAULTINDEX_SHARDS: undefined, UNOMI_ELASTICSEARCH_MONTHLYINDEX_REPLICAS: "2" };
  await using _store = await indices.open(unset);
  const settingsOf = async (name: string) =>
    Object.values(await direct.call({ method: "GET", path: `/${indices.prefix}.${name}/_settings` }))[0].settings.index;
  expect(await settingsOf("profiles-all")).toMatchObject({ number_of_shards: "1", auto_expand_replicas: "0-1" });
  expect((await settingsOf("events-other")).number_of_replicas).toBe("2");
});

test("sums, terms, sorts and past events are worked out in the cluster, beside an item of another type", async () => {
  using network = relay();
  await using store = await indices.open(network.env);
  const people = range(1000).map((n) => profile(`p${n}`, { rank: n }));
  const orders = range(2000).map((n) =>
    event(`e${n}`, `p${n % 40}`, undefined, { properties: { amount: n % 2 ? 1 : "2", n: n % 3 } }),
  );
  await store.commit([...people, profile("odd", { rank: "first" }), ...orders].map(put));
  const seen = watching(network);
  expect((await store.statistics(select("event"), ["properties", "amount"])).sum).toBe(3000);
  expect(await store.terms(select("event"), ["properties", "n"], 1)).toEqual([{ value: 0, count: 667 }]);
  const sort = [{ path: ["properties", "rank"], descending: true }];
  const { items } = await store.search(select("profile"), { sort, offset: 0, limit: 2 });
  expect(items.map(({ itemId }) => itemId)).toEqual(["odd", "p999"]);
  expect(await store.count(select("profile", { kind: "pastEvents", events: ALWAYS, min: 50 }))).toBe(40);
  expect(seen.bytes).toBeLessThan(10_000);
});

test("past events are counted for more people than one query can name", async () => {
  await using store = await indices.open();
  const id = (n: number) => `p${n}`;
  const events = range(10_500).flatMap((n) => [
    event(`a${n}`, id(n)),
    ...(n % 7 === 0 ? [event(`b${n}`, id(n), undefined, { eventType: "buy" })] : []),
  ]);
  await store.commit([...range(1300).map((n) => profile(id(n * 9))), ...events].map(put));
  const did = (events, min = 1) => ({ kind: "pastEvents", events, min }) as const;
  const pattern = { kind: "compare", subject: "event", path: ["eventType"], test: { is: "matching", pattern: "b.y" } };
  const count = (where) => store.count(select("profile", where));
  expect(await count(did(ALWAYS))).toBe(1167);
  expect(await count({ kind: "not", of: did(ALWAYS, 2) })).toBe(1300 - 167);
  expect(await count({ kind: "and", of: [did(equals("event", "eventType", "view")), did(pattern)] })).toBe(167);
});

test("names that visitors make up use a bounded room, and a path that is asked about gets fields all the same", async () => {
  using network = relay();
  await using store = await indices.open(network.env);
  await store.commit([put(profile("junk", Object.fromEntries(range(900).map((n) => [`junk${n}`, n]))))]);
  await store.commit(range(200).map((n) => put(profile(`p${n}`, { spent: n }))));
  const seen = watching(network);
  const sumMoves = async () => {
    seen.bytes = 0;
    expect((await store.statistics(select("profile"), ["properties", "spent"])).sum).toBe(19_900);
    return seen.bytes;
  };
  expect(await sumMoves()).toBeGreaterThan(20_000);
  await until(async () => (await sumMoves()) < 2000, 30_000);
  const [{ mappings }] = Object.values(
    await direct.call({ method: "GET", path: `/${indices.prefix}.profiles-all/_mapping` }),
  );
  expect(Object.keys(mappings.properties.number.properties).length).toBeLessThanOrEqual(301);
});

test("no visit forces a refresh: not with past events, over two nodes, nor with a login that merges", async () => {
  using network = relay();
  const start = () => testApp({ realTime: true, env: { ...indices.env, ...network.env } });
  await using one = await start();
  await one.admin("/rules", loginRule);
  await one.admin("/segments", segment("third", did("view", { minimumEventCount: 3, maximumEventCount: 3 })));
  await using two = await start();
  for (const node of [one, two])
    for (const id of ["a", "b"]) await node.visit(id + node.port, [view, login("warm@example.org")]);
  const seen = watching(network);
  const inSegment: boolean[] = [];
  for (const node of [one, two, one, two])
    inSegment.push((await node.visit("ann", [view])).profileSegments.includes("third"));
  await one.visit("bob", [view, login("bob@example.org")]);
  expect((await two.visit("ann", [login("bob@example.org")])).profileId).toBeDefined();
  expect([inSegment, seen.paths.filter((path) => path.endsWith("_refresh"))]).toEqual([
    [false, false, true, false],
    [],
  ]);
  const { profileId } = await one.visit("ann");
  expect(await eventsOf(one, profileId)).toBe(7);
});

test.each(["*", "profiles-all*", "events-2*"])(
  "indices that vanish are not made again unasked: %s",
  async (pattern) => {
    await using app = await testApp({ realTime: true, env: indices.env });
    await app.admin("/rules", countViews);
    await app.visit("ann", [view]);
    await indices.removeMatching(pattern);
    await app.visit("ann", [view]);
    await until(async () => (await app.send("GET", "/health")).status === 503, 15_000);
    expect((await storeHealth(app)).fault).toContain("vanished");
    await app.stop();
    await expect(app.restart()).rejects.toThrow("contextd.elasticsearch.acceptMissingIndices");
    expect(await indices.names(pattern)).toEqual([]);
    await using store = await indices.open({ CONTEXTD_ELASTICSEARCH_ACCEPT_MISSING_INDICES: "true" }, app.home);
    expect(store.health()).toMatchObject({ fault: undefined, details: { connected: true } });
  },
);

test("the oldest month may be deleted by other means", async () => {
  await using app = await testApp({ realTime: true, env: indices.env });
  await app.admin("/rules", countViews);
  await app.store.commit([put(event("old", "ann", startOf(-5)))]);
  await indices.removeMatching(`events-${month(-5)}*`);
  await app.restart();
  await app.visit("ann", [view]);
  await caughtUp(app);
  expect(await viewsOf(app, "ann")).toEqual([1, 1, 1]);
});
