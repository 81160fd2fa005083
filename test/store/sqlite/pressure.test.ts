import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { mkdirSync, rmdirSync } from "node:fs";
import { stat } from "node:fs/promises";
import { join } from "node:path";
import fc from "fast-check";
import { ALWAYS } from "../../../src/conditions/predicate.ts";
import { Unavailable } from "../../../src/model/errors.ts";
import { ItemCache } from "../../../src/store/sqlite/item-cache.ts";
import { segmentPath } from "../../../src/store/sqlite/write/journal/segments.ts";
import { eventTimes } from "../../support/history.ts";
import { testStore } from "../../support/store.ts";
import { until } from "../../support/until.ts";
import { equals, event, NOW, profile, put, range, remove, select } from "../items.ts";
import { crashImage } from "./files.ts";

test("past the queue's limit a commit is refused at once, by name, and leaves no trace", async () => {
  await using store = await testStore({ maxQueuedWrites: 3 });
  const commits = range(4).map((index) => store.commit([put(profile(`p${index}`))]).catch((error) => error));
  const [refusal, ...others] = (await Promise.all(commits)).reverse();
  expect(others).toEqual([undefined, undefined, undefined]);
  expect(refusal).toBeInstanceOf(Unavailable);
  expect(refusal.message).toContain("contextd.store.maxQueuedWrites");
  expect([await store.load("profile", "p3"), store.health().fault]).toEqual([undefined, undefined]);
});

test("a failed write is refused and forgotten, and health returns without traffic", async () => {
  await using store = await testStore();
  const obstacle = segmentPath(join(store.folder, "journal"), 0);
  mkdirSync(obstacle, { recursive: true });
  expect(await store.commit([put(profile("ann"))]).catch((error) => error)).toBeInstanceOf(Unavailable);
  expect(store.health().fault).toMatch(/cannot write its journal: EISDIR/);
  expect(await store.load("profile", "ann")).toBeUndefined();

  rmdirSync(obstacle);
  await until(() => store.health().fault === undefined);
  await store.commit([put(profile("bob"))]);
  await using restarted = await testStore({ folder: crashImage(store.folder) });
  expect([await restarted.load("profile", "ann"), await restarted.load("profile", "bob")]).toEqual([
    undefined,
    profile("bob"),
  ]);
});

test("while the tables cannot be written the backlog stays bounded, and afterwards nothing is missing", async () => {
  await using store = await testStore({ batchBytes: 2000 });
  using intruder = new Database(join(store.folder, "contextd.db"));
  intruder.run("BEGIN IMMEDIATE");
  let acknowledged = 0;
  const write = () => store.commit([put(profile(`p${acknowledged}`, { filler: "x".repeat(500) }))]);
  while (
    await write().then(
      () => ++acknowledged,
      () => false,
    )
  );
  expect(store.health().fault).toMatch(/cannot update its tables/);
  expect(store.health().details.unappliedBytes).toBeLessThan(4 * 2000);

  intruder.run("ROLLBACK");
  expect(await store.count(select("profile"))).toBe(acknowledged);
  expect(store.health().fault).toBeUndefined();
});

test("reads agree with a model while batches are applied behind them", async () => {
  const step = fc.record({ id: fc.nat(12), owner: fc.constantFrom("ann", "bob", undefined), searches: fc.nat(9) });
  await using store = await testStore({ batchBytes: 1500 });
  const owners = new Map<number, string>();
  for (const { id, owner, searches } of fc.sample(step, { seed: 3, numRuns: 150 })) {
    const change = owner ? put(event(`e${id}`, owner, id)) : remove("event", `e${id}`);
    await store.commit([owners.has(id) ? change : { ...change, basis: null }]);
    if (owner) owners.set(id, owner);
    else owners.delete(id);
    const times = range(13).filter((each) => owners.get(each) === "ann");
    expect((await store.load("event", `e${id}`))?.profileId).toBe(owner);
    // One predicate is answered from the cache, and a fresh one never is.
    for (const events of [ALWAYS, { ...ALWAYS }]) expect(await eventTimes(store, "ann", events, NOW)).toEqual(times);
    if (searches === 0)
      expect(await store.count(select("event", equals("event", "profileId", "ann")))).toBe(times.length);
  }
});

test("the cache stays within its size, and gives the latest text or none", () => {
  const cache = new ItemCache(2 * 2 ** 20);
  const latest = new Map<string, string>();
  const step = fc.tuple(fc.nat(400), fc.nat(9000));
  for (const [serial, [slot, size]] of fc.sample(step, { seed: 1, numRuns: 3000 }).entries()) {
    const text = `${serial}${"é".repeat(size)}`;
    cache.setText(`p${slot}`, text);
    latest.set(`p${slot}`, text);
  }
  const kept = [...latest].filter(([id]) => cache.get(id) !== undefined);
  expect(kept.map(([id]) => [id, cache.get(id)])).toEqual(kept);
  expect(kept.length).toBeWithin(50, latest.size);
  expect(cache.bytes).toBe(2 * 2 ** 20);
});

test("an item is found at the moment when it passes from the journal to the tables", async () => {
  await using store = await testStore();
  for (const index of range(20)) {
    // Events are never cached, and a search first has the journal applied.
    await store.commit([put(event(`e${index}`, "ann"))]);
    const counting = store.count(select("event", ALWAYS));
    while (Bun.peek.status(counting) === "pending") {
      await store.load("profile", "nobody");
      // The answer of the writer is then waiting, and is heard in the same turn as that of `stat`.
      Bun.sleepSync(5);
      await stat(store.folder);
      expect(await store.load("event", `e${index}`)).toBeDefined();
      await new Promise(setImmediate);
    }
  }
});
