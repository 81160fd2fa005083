import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { statSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { allOf, anyOf, compare, hasId } from "../../../src/conditions/predicate.ts";
import { DAY_MS, HOUR_MS } from "../../../src/model/time.ts";
import { mapPageOf } from "../../../src/store/sqlite/write/checkpoint.ts";
import { testStore } from "../../support/store.ts";
import { during, equals, event, NOW, pathOf, put, range, remove, select, session } from "../items.ts";
import { filesUnder } from "./files.ts";

const uuid = (index: number) => `${index.toString(16).padStart(8, "0")}-0000-4000-8000-00000000abcd`;
const { signal } = new AbortController();
const rowsIn = (folder: string, table: string) => {
  using database = new Database(join(folder, "contextd.db"), { readonly: true });
  return database.query(`SELECT * FROM ${table}`).all().length;
};

test("terms come with the same coverage as counting gives", async () => {
  const values = [
    undefined,
    null,
    [],
    [null],
    {},
    { a: null },
    { a: [0] },
    "",
    false,
    ["x", "y"],
    [{}, 1],
    "x",
    "x",
    "x",
  ];
  await using store = await testStore();
  await store.commit(
    values.flatMap((value, index) =>
      [1, 0].map((isWanted) => put(event(`${index} ${isWanted}`, "ann", NOW, { properties: { value, isWanted } }))),
    ),
  );
  const [wanted, path] = [equals("event", "properties.isWanted", 1), pathOf("properties.value")];
  const { coverage } = await store.coveredTerms(select("event", wanted), path, 1);
  expect(coverage).toEqual({ matching: 14, withValue: 8 });
  expect(await store.count(select("event", allOf(wanted, compare("event", path, { is: "present" }))))).toBe(8);
});

test("any session or event comes back as the very same text", async () => {
  await using store = await testStore();
  const json = fc.jsonValue({ maxDepth: 3, stringUnit: "binary" }).map((value) => JSON.parse(JSON.stringify(value)));
  const id = fc.oneof(
    fc.uuid(),
    fc.uuid().map((each) => each.toUpperCase()),
    fc.string({ unit: "binary" }),
    fc.constant(null),
  );
  const timeStamp = fc.oneof(
    fc.date({ noInvalidDate: true }).map((date) => date.toISOString()),
    fc.constant("2026-03-01T12:00:00Z"),
    json,
  );
  const keys = ["properties", "target", "source", "profile", "duration", "scope", "__proto__", "\x01"];
  const fields = { profileId: id, sessionId: id, timeStamp, ...Object.fromEntries(keys.map((key) => [key, json])) };
  let deep = {};
  for (const _ of range(1100)) deep = { deep };
  const odd = [{ properties: deep }, { properties: { n: 12345678901234567890n, half: "\ud83d" }, profileId: "\ud83d" }];
  const shapes = [...fc.sample(fc.record(fields, { requiredKeys: [] }), { seed: 19, numRuns: 300 }), ...odd];
  const items = [...shapes, ...shapes].map((shape, index) => ({
    ...shape,
    itemId: index % 3 ? uuid(index) : `Id ${index}`,
    itemType: index % 4 < 2 ? "event" : "session",
    eventType: "view",
  }));
  await store.commit(items.map(put));
  for (const kind of ["event", "session"]) {
    const texts = (all) => all.map((item) => JSON.stringify(item)).sort();
    const scanned = (await Array.fromAsync(store.scan(select(kind)))).flat();
    expect(texts(scanned)).toEqual(texts(items.filter(({ itemType }) => itemType === kind)));
  }
});

test("through random writes and purges, searches agree with a list, and nothing is left over", async () => {
  const OWNERS = [uuid(1), uuid(1).toUpperCase(), "ann", "Ann", null];
  const change = fc.record({
    slot: fc.nat(700),
    keeps: fc.nat(5),
    owner: fc.constantFrom(...OWNERS),
    type: fc.constantFrom("view", "view", "View", "buy"),
    time: fc.nat(3 * 60).map((minutes) => NOW - minutes * 60_000),
    page: fc.oneof({ arbitrary: fc.nat(5), weight: 3 }, fc.nat()),
  });
  await using store = await testStore();
  const model = new Map();
  for (const [round, changes] of fc
    .sample(fc.array(change, { minLength: 500, maxLength: 500 }), { seed: 7, numRuns: 8 })
    .entries()) {
    for (const { slot, keeps, owner, type, time, page } of changes) {
      const id = slot % 2 ? uuid(slot) : `E${slot}`;
      const item = event(id, owner, time, {
        eventType: type,
        properties: { round },
        target: { properties: { path: `/page/${page}` } },
      });
      if (keeps) model.set(id, item);
      else model.delete(id);
      void store.commit([keeps ? put(item) : remove("event", id)]);
    }
    await store.commit([remove("event", "none")]);
    if (round % 3 === 2) {
      const before = NOW - 100 * 60_000;
      const old = [...model.values()].filter(({ timeStamp }) => Date.parse(timeStamp) < before);
      for (const { itemId } of old) model.delete(itemId);
      expect(await store.removeBefore("event", before, signal)).toBe(old.length);
      if (round % 2) await store.finishRemoving(signal);
    }

    const all = [...model.values()];
    const count = (where) => store.count(select("event", where));
    const isRecent = ({ timeStamp }) => Date.parse(timeStamp) >= NOW - 90 * 60_000 && Date.parse(timeStamp) < NOW;
    expect(await count()).toBe(all.length);
    expect(await count(allOf(equals("event", "eventType", "VIEW"), during("event", "now-90m", "now")))).toBe(
      all.filter((each) => each.eventType !== "buy" && isRecent(each)).length,
    );
    for (const owner of OWNERS.slice(0, -1)) {
      const counts = [
        await count(hasId("event", ["profileId"], owner)),
        await count(equals("event", "profileId", owner)),
      ];
      const alike = all.filter(({ profileId }) => profileId?.toLowerCase() === owner.toLowerCase());
      expect(counts).toEqual([alike.filter(({ profileId }) => profileId === owner).length, alike.length]);
    }
    const terms = await store.terms(select("event"), pathOf("target.properties.path"), 10_000);
    const pages = Map.groupBy(all, ({ target }) => target.properties.path);
    expect(new Map(terms.map(({ value, count }) => [value, count]))).toEqual(
      new Map(Array.from(pages, ([path, own]) => [path, own.length])),
    );
    const low = (page: number) => equals("event", "target.properties.path", `/page/${page}`);
    const shape = { kind: "trend", starts: [NOW - 90 * 60_000] } as const;
    const steps = [anyOf(low(0), allOf(low(1), equals("event", "properties.round", round)))];
    const reported = all.filter(
      ({ timeStamp, target: { properties: page }, properties }) =>
        Date.parse(timeStamp) >= shape.starts[0] &&
        (page.path === "/page/0" || (page.path === "/page/1" && properties.round === round)),
    );
    expect((await store.report({ steps, shape, from: shape.starts[0], now: NOW })).all).toMatchObject([
      { events: reported.length, profiles: new Set(reported.flatMap(({ profileId }) => profileId ?? [])).size },
    ]);
    for (const descending of [true, false]) {
      const times = [];
      for (let after: string | undefined; times.length < all.length; ) {
        const page = await store.search(select("event"), {
          sort: [{ path: ["timeStamp"], descending }],
          offset: 0,
          limit: 90,
          after,
        });
        expect([page.total, page.items.length > 0]).toEqual([all.length, true]);
        times.push(...page.items.map(({ timeStamp }) => timeStamp));
        after = page.cursor;
      }
      expect(descending ? times.reverse() : times).toEqual(all.map(({ timeStamp }) => timeStamp).sort());
    }
  }
  await store.commit([...model.keys()].map((id) => remove("event", id)));
  await store.scrub();
  const tables = ["blocks", "packed_blocks", "shared_values", "lookups", "recent_lookups", "event_ids"];
  expect(tables.filter((table) => rowsIn(store.folder, table) > 0)).toEqual([]);
});

test("a value that people share stays until the last of them is erased, and then leaves no byte", async () => {
  await using store = await testStore();
  const holds = () => [...filesUnder(store.folder).values()].some((bytes) => bytes.includes("ann@example.org"));
  const properties = { email: "ann@example.org" };
  await store.commit(range(6).map((index) => put(event(`e${index}`, "ann", NOW, { properties }))));
  await store.commit([put(session("s", "bob", NOW, properties))]);
  await store.scrub();
  expect(rowsIn(store.folder, "shared_values WHERE text LIKE '%ann@%'")).toBe(1);
  await store.commit(range(6).map((index) => remove("event", `e${index}`)));
  await store.scrub();
  expect([holds(), (await store.load("session", "s")).properties]).toEqual([true, properties]);
  await store.commit([remove("session", "s")]);
  await store.scrub();
  expect(holds()).toBe(false);
});

test("a purge gives its room back, and leaves no byte", async () => {
  await using store = await testStore();
  const at = (index: number) => NOW - 2 * DAY_MS + (index * 2 * DAY_MS) / 4000;
  const text = (index: number) => `${index < 2000 ? "older" : "newer"}${index}`.repeat(index % 50 ? 50 : 2000);
  await store.commit(
    range(4000).map((index) => put(event(uuid(index), "ann", at(index), { properties: { text: text(index) } }))),
  );
  await store.scrub();
  const size = () => statSync(join(store.folder, "contextd.db")).size;
  const before = size();
  expect(await store.removeBefore("event", NOW - 24 * HOUR_MS, signal)).toBe(2000);
  await store.finishRemoving(signal);
  expect(size() / before).toBeWithin(0.4, 0.6);
  expect([...filesUnder(store.folder).values()].some((bytes) => bytes.includes("older1"))).toBe(false);
});

test("a purge leaves none of its sessions' ids, and keeps the others", async () => {
  await using store = await testStore();
  const ids = range(600).map((index) => `${index % 2 ? "older" : "newer"}-${index}`);
  await store.commit(ids.map((id, index) => put(session(id, "ann", NOW - (index % 2) * DAY_MS))));
  expect(await store.removeBefore("session", NOW - HOUR_MS, signal)).toBe(300);
  await store.finishRemoving(signal);
  expect([...filesUnder(store.folder).values()].some((bytes) => bytes.includes("older-"))).toBe(false);
  const found = await Promise.all(ids.map((id) => store.load("session", id)));
  expect(found.flatMap((each) => each?.itemId ?? [])).toEqual(ids.filter((id) => id.startsWith("newer")));
});

test("more distinct values than fit in memory are still counted exactly", async () => {
  await using store = await testStore();
  const tags = (index: number) => [...range(1000).map((each) => `t${index}-${each}`), "all", index % 2 ? "odd" : 7];
  await store.commit(
    range(300).map((index) => put(event(`e${index}`, "ann", NOW, { properties: { tags: tags(index) } }))),
  );
  expect(await store.terms(select("event"), pathOf("properties.tags"), 4)).toEqual([
    { value: "all", count: 300 },
    { value: 7, count: 150 },
    { value: "odd", count: 150 },
    { value: "t0-0", count: 1 },
  ]);
});

test("the pointer map is found in a file of any size", () => {
  expect([3, 1640, 1641, 1642, 2 ** 31].map((page) => mapPageOf(page, 8192))).toEqual([
    2, 2, 1641, 1641, 2_147_483_362,
  ]);
  // With pages of 1 kB, one of the map's pages would be the one that holds SQLite's lock bytes.
  expect(mapPageOf(1_048_580, 1024)).toBe(1_048_578);
});
