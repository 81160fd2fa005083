import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { join } from "node:path";
import { allOf, anyOf, not } from "../../../src/conditions/predicate.ts";
import { planFor } from "../../../src/store/sqlite/search/plan.ts";
import { matchesIn } from "../../../src/store/sqlite/search/walk.ts";
import { registerFunctions } from "../../../src/store/sqlite/search/where-functions.ts";
import { eventKeyOf, lookupFields, lookupKeyOf } from "../../../src/store/sqlite/tables/lookup-keys.ts";
import { testStore } from "../../support/store.ts";
import { until } from "../../support/until.ts";
import { during, equals, profile, put, range, remove, select } from "../items.ts";

const peekInto = (folder: string) => new Database(join(folder, "contextd.db"), { readonly: true });

test("entries are found and removed on either side of the sweep", async () => {
  await using store = await testStore();
  using database = peekInto(store.folder);
  const keysIn = (table: string) => database.query(`SELECT key FROM ${table}`).values().flat();
  const members = (id: string) => store.count(select("profile", equals("profile", "segments", id)));
  const segments = range(4000).map((index) => `s${index}`);
  await store.commit([put(profile("ann", {}, { segments }))]);
  await members("s0");

  const swept = new Set(keysIn("lookups"));
  const both = [true, false].map((isSwept) => segments.find((id) => swept.has(lookupKeyOf(7, id)) === isSwept));
  expect(both).not.toContain(undefined);
  await store.commit([put(profile("bob", {}, { segments: both }))]);
  expect(await Promise.all(both.map(members))).toEqual([2, 2]);
  await store.commit([remove("profile", "ann"), put(profile("bob"))]);
  expect(await Promise.all(both.map(members))).toEqual([0, 0]);
  expect([...keysIn("lookups"), ...keysIn("recent_lookups")]).toEqual([]);
});

test("an index that a stop interrupted is finished after the next start", async () => {
  await using first = await testStore();
  await first.commit(range(5000).map((index) => put(profile(`p${index}`, { card: `c${index % 1000}` }))));
  await first.count(select("profile"));
  await first.indexProfilesBy(["properties", "card"]);
  await first.close();

  using database = peekInto(first.folder);
  const isBuilt = () => lookupFields(database).every(({ builtTo }) => builtTo === null);
  expect(isBuilt()).toBe(false);
  await using second = await testStore({ folder: first.folder });
  await until(isBuilt);
  expect(await second.count(select("profile", equals("profile", "properties.card", "c999")))).toBe(5);
});

test("the documented searches read an index, and not the whole table", async () => {
  await using store = await testStore();
  using database = peekInto(store.folder);
  registerFunctions(database);
  database.function("event_key", eventKeyOf);
  const stepsFor = (selection) => {
    const { sql, parameters } = matchesIn(planFor(selection, lookupFields(database), false), { low: 0, high: 1e12 });
    const steps = database.query(`EXPLAIN QUERY PLAN SELECT item.n ${sql}`).all(...parameters);
    return steps.map(({ detail }) => detail).join("\n");
  };
  const [email, gold] = [equals("profile", "properties.email", "a"), equals("profile", "segments", "gold")];
  const [views, today] = [equals("event", "eventType", "view"), during("event", "now/d", "now")];
  const byKey = /item USING INTEGER PRIMARY KEY \(rowid=\?\).*SEARCH lookups USING PRIMARY KEY \(key=\?/s;

  expect(stepsFor(select("profile", allOf(anyOf(email, gold), not(email))))).toMatch(byKey);
  expect(stepsFor(select("profile", equals("profile", "itemId", "a", "b")))).toMatch(
    /profiles USING COVERING .*\(id=\?/,
  );
  expect(stepsFor(select("event", allOf(views, equals("event", "profileId", "a"))))).toMatch(byKey);
  expect(stepsFor(select("session", equals("session", "profileId", "a")))).toMatch(byKey);
  expect(stepsFor(select("event", allOf(views, today)))).toMatch(/COVERING INDEX events_by_type \(type=\? AND time>\?/);
  expect(stepsFor(select("profile", { kind: "pastEvents", events: views, min: 1 }))).toMatch(
    /item_past.* USING INTEGER PRIMARY KEY \(rowid=\?\)/,
  );
  expect(stepsFor(select("event", today))).toMatch(/COVERING INDEX events_by_time \(time>\?/);
});
