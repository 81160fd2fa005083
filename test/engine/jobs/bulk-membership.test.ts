import { expect, spyOn, test } from "bun:test";
import fc from "fast-check";
import { ALWAYS } from "../../../src/conditions/predicate.ts";
import { testApp } from "../../support/app.ts";
import {
  and,
  did,
  eventHas,
  increment,
  inSegment,
  login,
  loginRule,
  on,
  profileHas,
  rule,
  segment,
  typed,
} from "../../support/definitions.ts";

const order = { eventType: "order" };
const livesIn = (town: string) => profileHas("properties.town", "equals", town);
const segmentsOf = async (app, id: string) => (await app.admin(`/profiles/${id}`)).segments.sort();
const entering = (id: string) => and(on("segmentEntered"), eventHas("properties.segmentId", "equals", id));
/** Only what has left the journal is changed in bulk. */
const emptyJournal = (app) => app.store.scrub();

/** Runs the task once, between a search that has found profiles and the write of its verdict. */
function afterSearch({ store }, task) {
  const { scanIds } = store;
  store.scanIds = async function* (selection) {
    const found = await Array.fromAsync(scanIds(selection));
    if (found.length > 0) {
      store.scanIds = scanIds;
      await task();
    }
    yield* found;
  };
}

test("a new segment reaches stored profiles without a commit, also those in the cache, and outlives a restart", async () => {
  await using app = await testApp();
  await app.visit("buyer", [order]);
  await app.visit("other");
  await app.admin("/rules", rule("unrelated", entering("another"), increment("heard")));
  await emptyJournal(app);
  expect(await segmentsOf(app, "buyer")).toEqual([]);
  app.passDays(1);
  const commit = spyOn(app.store, "commit");
  await app.admin("/segments", segment("buyers", did("order")));
  expect(commit).not.toHaveBeenCalled();
  const expected = { segments: ["buyers"], systemProperties: { lastUpdated: "2026-03-11T12:00:00Z" } };
  expect(await app.admin("/profiles/buyer")).toMatchObject(expected);
  await app.restart();
  const { list } = await app.admin("/profiles/search", { sortby: "systemProperties.lastUpdated:desc" });
  expect(list).toMatchObject([expected, { itemId: "other", segments: [] }]);
});

test("any series of definitions leaves the same profiles and counts as transactions do", async () => {
  const ids = ["near", "Near", "07", "7", 'a"b'];
  const towns = ["Bern", "Thun", "Biel"];
  const conditions = [...towns.map(livesIn), typed("notCondition", { subCondition: livesIn("Bern") }), undefined];
  await using inBulk = await testApp();
  await using oneByOne = await testApp();
  oneByOne.store.changeMembership = undefined;
  const commit = spyOn(inBulk.store, "commit");
  for (const app of [inBulk, oneByOne]) {
    await app.admin("/rules", loginRule);
    for (const [index, itemId] of ["ann", "Bé", "7", "00000000-0001-4000-a000-00000000000a"].entries()) {
      await app.admin("/profiles", { itemId, properties: { town: towns[index % 3] } });
    }
    for (const device of ["laptop", "phone"]) {
      await app.visit(device, [login("cy@example.com")]);
      app.passDays(1);
    }
    await emptyJournal(app);
  }
  commit.mockClear();

  async function stateAfter(app, id, condition) {
    app.passDays(1);
    const path = `/segments/${encodeURIComponent(id)}`;
    await (condition ? app.admin("/segments", segment(id, condition)) : app.asAdmin(path, undefined, "DELETE"));
    const { list } = await app.admin("/profiles/search", { sortby: "itemId" });
    const counts = await Promise.all(ids.map((each) => app.admin("/query/profile/count", inSegment(each))));
    return { list, counts, pointer: await app.store.load("profile", "phone") };
  }
  const steps = fc.tuple(fc.constantFrom(...ids), fc.constantFrom(...conditions));
  for (const [id, condition] of fc.sample(steps, { seed: 19, numRuns: 25 })) {
    expect(await stateAfter(inBulk, id, condition)).toEqual(await stateAfter(oneByOne, id, condition));
  }
  expect(commit).not.toHaveBeenCalled();
});

test("someone who acts after the search is judged again", async () => {
  await using app = await testApp();
  for (const id of ["once", "twice"]) await app.visit(id, [order]);
  await emptyJournal(app);
  afterSearch(app, async () => {
    await app.visit("twice", [order]);
    await emptyJournal(app);
  });
  await app.admin("/segments", segment("first-order", did("order", { maximumEventCount: 1 })));
  expect([await segmentsOf(app, "once"), await segmentsOf(app, "twice")]).toEqual([["first-order"], []]);
});

test("a visit meanwhile costs no second search", async () => {
  await using app = await testApp();
  for (const id of ["once", "twice"]) await app.visit(id, [order]);
  await emptyJournal(app);
  const searches = spyOn(app.store, "scanIds");
  afterSearch(app, () => app.visit("twice", [order]));
  await app.admin("/segments", segment("first-order", did("order", { maximumEventCount: 1 })));
  expect([await segmentsOf(app, "once"), await segmentsOf(app, "twice")]).toEqual([["first-order"], []]);
  // One for those who leave, and one for those who join.
  expect(searches).toHaveBeenCalledTimes(2);
});

test("someone whose events are taken away after the search is judged again", async () => {
  await using app = await testApp();
  await app.visit("ann", [order]);
  await emptyJournal(app);
  const { items } = await app.store.search({ kind: "event", where: ALWAYS, now: 0 }, { sort: [], offset: 0, limit: 9 });
  const { transactions } = app.engine.profiles.deps;
  afterSearch(app, () => transactions.run(async (work) => items.map((event) => work.removeEvent(event))));
  await app.admin("/segments", segment("buyers", did("order")));
  expect(await segmentsOf(app, "ann")).toEqual([]);
});

test("a transaction that read a profile earlier cannot undo the change for good", async () => {
  await using app = await testApp();
  await app.admin("/profiles", { itemId: "ann", properties: { town: "Bern" } });
  await emptyJournal(app);
  const { changeMembership } = app.store;
  app.store.changeMembership = (change) =>
    app.engine.profiles.deps.transactions.run(async (work) => {
      const earlier = await work.profile("ann");
      if (change.isMember) work.saveProfile(earlier);
      return changeMembership(change);
    });
  await app.admin("/segments", segment("local", livesIn("Bern")));
  expect(await segmentsOf(app, "ann")).toEqual(["local"]);
});

test("events that are purged after the search do not count", async () => {
  await using app = await testApp();
  await app.visit("ann", [order]);
  await emptyJournal(app);
  afterSearch(app, () => app.admin("/cluster/purge/2026-03-11"));
  await app.admin("/segments", segment("buyers", did("order")));
  expect(await segmentsOf(app, "ann")).toEqual([]);
});

test("a profile that is too deep for SQLite, and one that is still in the journal, get a transaction", async () => {
  await using app = await testApp();
  const deep = JSON.parse(`${"[".repeat(1100)}${"]".repeat(1100)}`);
  const create = (id, more) =>
    app.engine.profiles.change(id, ({ properties }) => Boolean(Object.assign(properties, { town: "Bern" }, more)), {
      create: true,
    });
  await create("deep", { deep });
  await emptyJournal(app);
  await app.admin("/segments", segment("first", livesIn("Bern")));
  await create("recent", {});
  await app.admin("/segments", segment("second", livesIn("Bern")));
  for (const id of ["deep", "recent"]) {
    expect((await app.store.load("profile", id)).segments.sort()).toEqual(["first", "second"]);
  }
});

const justUpdated = profileHas("systemProperties.lastUpdated", "greaterThan", {
  propertyValueDate: "2026-03-11T00:00:00Z",
});
test.each([
  ["a rule on profileUpdated", "/rules", rule("hear", on("profileUpdated"), increment("heard"))],
  ["a rule on segmentEntered", "/rules", rule("hear", on("segmentEntered"), increment("heard"))],
  ["a rule on entering this segment", "/rules", rule("hear", entering("LOCAL"), increment("heard"))],
  ["a segment that builds on it", "/segments", segment("follows", inSegment("local"))],
  ["a segment that reads every segment", "/segments", segment("follows", profileHas("segments", "startsWith", "loc"))],
  ["a segment that reads lastUpdated", "/segments", segment("follows", justUpdated)],
])("%s is not passed over", async (_, path, definition) => {
  await using app = await testApp();
  await app.admin("/profiles", { itemId: "ann", properties: { town: "Bern" } });
  await app.admin("/segments", segment("local", livesIn("Thun")));
  await app.admin(path, definition);
  await emptyJournal(app);
  app.passDays(1);
  await app.admin("/segments", segment("local", livesIn("Bern")));
  const { properties, segments } = await app.admin("/profiles/ann");
  if (path === "/rules") expect(properties.heard).toBeGreaterThan(0);
  else expect(segments.sort()).toEqual(["follows", "local"]);
});
