import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { join } from "node:path";
import { ALWAYS, allOf, anyOf, hasId, not } from "../../../src/conditions/predicate.ts";
import { planFor } from "../../../src/store/sqlite/search/plan.ts";
import { lookupFields, lookupKeyOf } from "../../../src/store/sqlite/tables/lookup-keys.ts";
import { testStore } from "../../support/store.ts";
import { until } from "../../support/until.ts";
import { during, equals, NOW, profile, put, range, remove, select } from "../items.ts";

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
  const planOf = (kind, where) => planFor(select(kind, where), lookupFields(database));
  const [email, gold] = [equals("profile", "properties.email", "a"), equals("profile", "segments", "gold")];
  const [views, today] = [equals("event", "eventType", "view"), during("event", "now/d", "now")];

  expect(planOf("profile", allOf(anyOf(email, gold), not(email))).lookup.keys).toHaveLength(4);
  expect(planOf("profile", equals("profile", "itemId", "a", "b")).lookup.ids).toEqual(["a", "b"]);
  expect(planOf("profile", hasId("profile", ["segments"], "VIP"))).toMatchObject({ rest: ALWAYS });
  expect(planOf("profile", { kind: "pastEvents", events: views, min: 1 }).lookup.pasts).toHaveLength(1);
  expect(planOf("event", allOf(views, equals("event", "profileId", "a"))).lookup.keys).toHaveLength(2);
  expect(planOf("session", equals("session", "profileId", "a")).lookup.keys).toHaveLength(2);
  expect(planOf("event", allOf(views, today))).toMatchObject({ types: ["view"], to: NOW - 1, rest: ALWAYS });
});
