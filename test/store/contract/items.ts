import { expect, test } from "bun:test";
import { ALWAYS } from "../../../src/conditions/predicate.ts";
import { DAY_MS } from "../../../src/model/time.ts";
import { eventTimes } from "../../support/history.ts";
import { during, equals, event, NOW, profile, put, range, remove, select, session } from "../items.ts";
import type { Subject } from "./contract.ts";

export function itemCases(the: Subject) {
  test("items are kept by kind and exact id, through a restart", async () => {
    const ids = ["a", "A", "é", "a/b?c#d", "line\nbreak", "__proto__", "😀"];
    const items = ids.flatMap((id) => [profile(id, { id }), session(id, id), event(id, id)]);
    await the.store.commit(items.map(put));
    const loadAll = () =>
      Promise.all(
        ids.flatMap((id) => (["profile", "session", "event"] as const).map((kind) => the.store.load(kind, id))),
      );
    expect(await loadAll()).toEqual(items);
    await the.restart();
    expect(await loadAll()).toEqual(items);
    expect(await the.store.load("profile", "b")).toBeUndefined();
  });

  test("a commit takes its copy at once, and a load gives a private one", async () => {
    const ann = profile("ann", { visits: 1 });
    const committing = the.store.commit([put(ann)]);
    ann.properties.visits = 2;
    await committing;
    const loaded = await the.store.load("profile", "ann");
    if (loaded) loaded.properties.visits = 3;
    expect((await the.store.load("profile", "ann"))?.properties).toEqual({ visits: 1 });
  });

  test("a deleted item stays deleted, and its id can be used again", async () => {
    await the.store.commit([put(profile("ann")), put(profile("bob"))]);
    await the.restart();
    await the.store.commit([remove("profile", "ann"), remove("profile", "bob"), remove("profile", "nobody")]);
    expect(await the.store.load("profile", "ann")).toBeUndefined();
    await the.store.commit([put(profile("bob", { again: true }))]);
    await the.restart();
    expect(await Array.fromAsync(the.store.scan(select("profile")))).toEqual([[profile("bob", { again: true })]]);
  });

  test("any JSON is stored and found: one name with two types, thousands of names, odd keys", async () => {
    const wide = profile("wide", Object.fromEntries(range(5000).map((index) => [`name${index}`, index])));
    const odd = profile("odd", JSON.parse('{"__proto__": {"admin": true}, "": "\\u0000\\ud800", "a.b": [[1], null]}'));
    const items = [profile("number", { size: 4 }), profile("object", { size: { eu: 38 } }), wide, odd];
    await the.store.commit(items.map(put));
    const find = (path: string, value: string | number) =>
      Array.fromAsync(the.store.scan(select("profile", equals("profile", `properties.${path}`, value))));
    const found = [find("size", 4), find("size.eu", 38), find("name4999", 4999), find("__proto__.admin", "true")];
    expect(JSON.stringify((await Promise.all(found)).flat(2))).toBe(JSON.stringify(items));
  });

  test("commits that run at once are all kept", async () => {
    const visit = (index: number) =>
      the.store.commit([put(profile(`p${index}`)), put(event(`e${index}`, `p${index}`))]);
    await Promise.all(range(200).map(visit));
    expect([await the.store.count(select("profile")), await the.store.count(select("event"))]).toEqual([200, 200]);
  });

  test("event times follow new, replaced, moved and deleted events", async () => {
    const views = equals("event", "eventType", "VIEW");
    const timesOf = (profileId: string) => eventTimes(the.store, profileId, views, NOW);
    await the.store.commit([event("e1", "ann", 3000), event("e2", "ann", 1000), event("e3", "Ann", 1500)].map(put));
    await the.restart();
    const first = await timesOf("ann");
    expect([first, await timesOf("bob")]).toEqual([[1000, 3000], []]);

    await the.store.commit([{ kind: "event", id: "e4", item: event("e4", "ann", 2000), basis: null }]);
    expect(await timesOf("ann")).toEqual([1000, 2000, 3000]);
    await the.store.commit([put(event("e1", "ann", 3000, { eventType: "buy" }))]);
    expect(await timesOf("ann")).toEqual([1000, 2000]);
    await the.store.commit([put(event("e2", "bob", 1000))]);
    expect([await timesOf("ann"), await timesOf("bob")]).toEqual([[2000], [1000]]);
    await the.store.commit([remove("event", "e4")]);
    expect(await timesOf("ann")).toEqual([]);
    expect(await eventTimes(the.store, "ann", ALWAYS, NOW)).toEqual([3000]);
    expect(first).toEqual([1000, 3000]);
  });

  test("event times are judged anew when the predicate depends on the clock", async () => {
    const lately = during("event", "now-1d", "now");
    await the.store.commit([put(event("e1", "ann", NOW - 1000))]);
    expect(await eventTimes(the.store, "ann", lately, NOW)).toEqual([NOW - 1000]);
    expect(await eventTimes(the.store, "ann", lately, NOW + DAY_MS)).toEqual([]);
  });

  test("a scrub keeps what was not deleted, and the store stays healthy", async () => {
    await the.store.commit([put(profile("ann")), put(profile("bob"))]);
    await the.store.commit([remove("profile", "ann")]);
    await the.store.scrub();
    expect(await the.store.load("profile", "ann")).toBeUndefined();
    expect(await the.store.load("profile", "bob")).toEqual(profile("bob"));
    expect(the.store.health().fault).toBeUndefined();
  });
}
