import { afterAll, afterEach, beforeAll, describe, expect, test } from "bun:test";
import { compare, not } from "../../src/conditions/predicate.ts";
import { testAgreesWithClosure, testCaseTable } from "../conditions/back-end.ts";
import { storeContract } from "../store/contract/contract.ts";
import { equals, event, NOW, profile, put, range, select } from "../store/items.ts";
import { eventTimes } from "../support/history.ts";
import { scratchHome } from "../support/settings.ts";
import { testIndices } from "./cluster.ts";

const indices = testIndices(2);
afterAll(indices.remove);

describe("on empty indices", () => {
  afterEach(indices.empty);
  storeContract("Elasticsearch", () => {
    const home = scratchHome();
    return () => indices.open({}, home);
  });
});

describe("on one store", () => {
  let store: Awaited<ReturnType<typeof indices.open>>;
  beforeAll(async () => {
    store = await indices.open();
  });
  afterAll(() => store.close());
  afterEach(indices.empty);

  testCaseTable("Elasticsearch", () => store);
  testAgreesWithClosure("Elasticsearch", () => store, 200);

  test("pages, scans and aggregates pass 10,000 items", async () => {
    await store.commit(range(10_300).map((n) => put(event(`e${n}`, "ann", NOW + n, { properties: { n } }))));
    for (const path of [["timeStamp"], ["properties", "n"]]) {
      const paging = { sort: [{ path, descending: false }], offset: 10_298, limit: 5 };
      const { items, total } = await store.search(select("event"), paging);
      expect([total, ...items.map(({ itemId }) => itemId)]).toEqual([10_300, "e10298", "e10299"]);
    }
    expect(await eventTimes(store, "ann", equals("event", "eventType", "view"), NOW)).toHaveLength(10_300);
    expect(await store.statistics(select("event"), ["properties", "n"])).toMatchObject({ count: 10_300, max: 10_299 });
    expect((await store.histogram(select("event"), ["timeStamp"], 1)).size).toBe(10_300);
  });

  test("ids and texts that are too long for Lucene are stored and found", async () => {
    const [id, note] = ["é".repeat(600), `${"Long ".repeat(10_000)}end`];
    await store.commit([put(profile(id, { note })), put(profile("short", { note: "end", twice: [6, 6] }))]);
    const endsSo = compare("profile", ["properties", "note"], { is: "endingWith", folded: "long end" });
    const find = async (where) => (await Array.fromAsync(store.scanIds(select("profile", where)))).flat();
    expect((await store.load("profile", id))?.properties).toEqual({ note });
    expect([await find(endsSo), await find(not(endsSo))]).toEqual([[id], ["short"]]);
    expect(await find(equals("profile", "properties.note", note))).toEqual([id]);
    expect(await store.count(select("profile", endsSo))).toBe(1);
    expect(await store.terms(select("profile"), ["properties", "note"], 5)).toHaveLength(2);
    expect(await store.statistics(select("profile"), ["properties", "twice"])).toMatchObject({ count: 2, sum: 12 });
  });

  test("a condition with more clauses or levels than the cluster takes is answered", async () => {
    await store.commit([put(profile("ann", { n: 1 })), put(profile("bob", { n: 2999 })), put(profile("cyd"))]);
    const is = (n: number) => equals("profile", "properties.n", n);
    const deep = range(60).reduce((inner) => not({ kind: "or", of: [is(-1), inner] }), is(1));
    expect(await store.count(select("profile", { kind: "or", of: range(3000).map(is) }))).toBe(2);
    expect(await store.count(select("profile", deep))).toBe(1);
  });

  test("a cursor goes on in order when a text turns up among the dates", async () => {
    const seen = (id: string, lastVisit?: string) => put(profile(id, { lastVisit }));
    await store.commit([seen("b", "2026-01-01T00:00:00Z"), seen("a", "2026-02-01T00:00:00Z"), seen("c"), seen("d")]);
    const paging = { sort: [{ path: ["properties", "lastVisit"], descending: false }], offset: 0 };
    const idsAfter = async (limit: number, between = async () => {}) => {
      const { cursor } = await store.search(select("profile"), { ...paging, limit });
      await between();
      return (await store.search(select("profile"), { ...paging, limit: 9, after: cursor })).items.map((p) => p.itemId);
    };
    expect(await idsAfter(3)).toEqual(["d"]);
    expect(await idsAfter(1, () => store.commit([seen("e", "never")]))).toEqual(["a", "e", "c", "d"]);
  });
});
