import { expect, test } from "bun:test";
import { allOf, anyOf, hasId, not, type Predicate } from "../../../src/conditions/predicate.ts";
import { InvalidInput } from "../../../src/model/errors.ts";
import type { ItemKind } from "../../../src/model/items.ts";
import type { Paging, Selection, SortKey } from "../../../src/store/store.ts";
import { during, equals, event, NOW, pathOf, profile, put, range, remove, select, session } from "../items.ts";
import type { Subject } from "./contract.ts";

const up = (path: string): SortKey => ({ path: pathOf(path), descending: false });
const down = (path: string): SortKey => ({ path: pathOf(path), descending: true });

export function searchCases(the: Subject) {
  async function page(selection: Selection, paging: Partial<Paging>) {
    const { items, ...rest } = await the.store.search(selection, { sort: [], offset: 0, limit: 100, ...paging });
    return { ids: items.map(({ itemId }) => itemId), ...rest };
  }
  const order = async (kind: ItemKind, ...sort: SortKey[]) => (await page(select(kind), { sort })).ids.join(" ");
  const find = async (kind: ItemKind, where: Predicate) =>
    (await page(select(kind, where), { sort: [up("itemId")] })).ids.join(" ");

  test("ids compare folded for users and exactly for the engine", async () => {
    const ids = ["ann", "Ánn", "bob", "07"];
    const items = ids.flatMap((id) => [profile(id), session(id, id), event(id, id, NOW, { sessionId: id })]);
    await the.store.commit(items.map(put));
    const fields = [
      "profile itemId",
      "session itemId",
      "session profileId",
      "event itemId",
      "event profileId",
      "event sessionId",
    ];
    for (const [kind, path] of fields.map((field) => field.split(" ") as [ItemKind, string])) {
      expect(await find(kind, equals(kind, path, "ANN"))).toBe("ann Ánn");
      expect(await find(kind, equals(kind, path, 7, "bob"))).toBe("07 bob");
      expect(await find(kind, hasId(kind, [path], "Ánn", "Bob"))).toBe("Ánn");
    }
  });

  test("a search sees each commit: segments, lists and addresses come and go", async () => {
    const gold = equals("profile", "segments", "gold");
    const email = equals("profile", "properties.email", "ann@example.org");
    const listed = equals("profile", "systemProperties.lists", "news");
    await the.store.commit([
      put(profile("ann", { email: "Ann@Example.org" }, { segments: ["Gold", "new"] })),
      put(profile("bob", {}, { segments: ["gold"], systemProperties: { lists: ["news"] } })),
    ]);
    expect(await find("profile", allOf(gold, not(email)))).toBe("bob");
    expect(await find("profile", anyOf(email, listed))).toBe("ann bob");
    expect(await the.store.count(select("profile", equals("profile", "segments", "gold", "new")))).toBe(2);

    await the.store.commit([
      put(profile("ann", { email: "other@example.org" }, { segments: ["gold"] })),
      remove("profile", "bob"),
    ]);
    expect(await find("profile", anyOf(email, listed))).toBe("");
    expect(await the.store.count(select("profile", gold))).toBe(1);
  });

  test("a newly indexed path finds old and new profiles, before and after a restart", async () => {
    await the.store.commit([put(profile("ann", { card: "A7" })), put(profile("cyd", { card: "B8" }))]);
    await the.store.count(select("profile"));
    await the.store.indexProfilesBy(["properties", "card"]);
    await the.store.commit([put(profile("bob", { card: ["a7", 9] }))]);
    expect(await find("profile", equals("profile", "properties.card", "a7"))).toBe("ann bob");
    await the.restart();
    expect(await find("profile", equals("profile", "properties.card", "a7"))).toBe("ann bob");
    expect(await find("profile", equals("profile", "properties.card", "9"))).toBe("bob");
  });

  test("events are found by type and period, and profiles by their past events", async () => {
    const hoursAgo = (hours: number) => NOW - hours * 3_600_000;
    const events = [
      event("e1", "ann", hoursAgo(3)),
      event("e2", "ann", hoursAgo(2), { eventType: "Buy" }),
      event("e3", "bob", hoursAgo(1)),
    ];
    await the.store.commit([profile("ann"), profile("bob"), ...events].map(put));
    const buys = equals("event", "eventType", "buy");
    expect(await find("event", during("event", "now-3h", "now-1h"))).toBe("e1 e2");
    expect(await find("event", allOf(buys, during("event", "now-3h", "now")))).toBe("e2");
    await the.store.commit([put(event("e4", "bob", NOW, { eventType: "buy" })), remove("event", "e2")]);
    expect(await find("profile", { kind: "pastEvents", events: buys, min: 1 })).toBe("bob");
  });

  test("sorting: numbers, dates by instant, texts by character, lists by their extreme, missing last", async () => {
    await the.store.commit(
      [
        profile("ann", { rank: 10, name: "adam", joined: "2021-03-10T12:00:00+05:00", sizes: [5, 50], is: true }),
        profile("bob", { rank: 9, name: "Zoe", joined: "2021-03-10T08:00:00Z", sizes: [1, 20], is: false }),
        profile("cyd", { rank: 100, name: "Émile", joined: "2019-12-31T00:00:00Z", sizes: [30], is: false }),
        profile("dee", { name: "Bea", sizes: [], cars: [{ year: 2020 }, { year: 1990 }] }),
        profile("eli", { cars: { year: 2000 } }),
      ].map(put),
    );
    const by = (key: SortKey) => order("profile", key, up("itemId"));
    expect(await by(up("properties.rank"))).toBe("bob ann cyd dee eli");
    expect(await by(down("properties.rank"))).toBe("cyd ann bob dee eli");
    expect(await by(up("properties.name"))).toBe("dee bob ann cyd eli");
    expect(await by(up("properties.joined"))).toBe("cyd ann bob dee eli");
    expect(await by(up("properties.sizes"))).toBe("bob ann cyd dee eli");
    expect(await by(down("properties.sizes"))).toBe("ann cyd bob dee eli");
    expect(await by(up("properties.is"))).toBe("bob cyd ann dee eli");
    expect(await by(up("properties.cars.year"))).toBe("dee eli ann bob cyd");
    expect(await order("profile", up("properties.never"), down("itemId"))).toBe("eli dee cyd bob ann");
  });

  test("sorting by distance, and by the last update", async () => {
    const at = (id: string, lat: number, lon: number) => session(id, null, NOW, { location: { lat, lon } });
    const updated = (id: string, lastUpdated?: string) => profile(id, {}, { systemProperties: { lastUpdated } });
    await the.store.commit([at("paris", 48.85, 2.35), at("berlin", 52.52, 13.4), at("rome", 41.9, 12.5)].map(put));
    await the.store.commit(
      [updated("never"), updated("old", "2020-01-01T00:00:00Z"), updated("new", "2026-01-01T00:00:00Z")].map(put),
    );
    const near = { lat: 53.55, lon: 9.99 };
    expect(await order("session", { ...up("properties.location"), near })).toBe("berlin paris rome");
    expect(await order("session", { ...down("properties.location"), near })).toBe("rome paris berlin");
    expect(await order("profile", down("systemProperties.lastUpdated"))).toBe("new old never");
    expect(await order("profile", up("systemProperties.lastUpdated"))).toBe("old new never");
  });

  test("a page is cut from the sorted matches, and the total counts them all", async () => {
    await the.store.commit(range(30).map((rank) => put(profile(`p${rank}`, { rank }))));
    const sort = [down("properties.rank")];
    expect(await page(select("profile"), { sort, offset: 2, limit: 2 })).toMatchObject({
      ids: ["p27", "p26"],
      total: 30,
    });
    expect(await page(select("profile"), { sort, offset: 40 })).toMatchObject({ ids: [], total: 30 });
    expect(await page(select("profile"), { limit: 0 })).toMatchObject({ ids: [], total: 30 });
    await expect(page(select("profile"), { after: "never issued" })).rejects.toBeInstanceOf(InvalidInput);
  });

  test("cursors visit every match once, in order, even among ties", async () => {
    const events = range(900).map((index) =>
      event(`e${index}`, `p${index % 2}`, NOW - (index % 7) * 1000, { properties: { step: index % 5 } }),
    );
    await the.store.commit(events.map(put));
    const selections = [
      select("event"),
      select("event", equals("event", "eventType", "view")),
      select("event", equals("event", "profileId", "p0", "p1")),
    ];
    for (const selection of selections) {
      for (const sort of [[], [down("timeStamp")], [up("timeStamp")], [up("properties.step")]]) {
        const seen: string[] = [];
        for (let after: string | undefined, turn = 0; turn < 4; turn++) {
          const { ids, total, cursor } = await page(selection, { sort, limit: 290, after });
          expect(total).toBe(900);
          seen.push(...ids);
          after = cursor;
        }
        expect(new Set(seen).size).toBe(900);
        expect(seen).toEqual((await page(selection, { sort, limit: 900 })).ids);
      }
    }
  });

  test("a scan yields every match once while the caller changes and deletes them", async () => {
    await the.store.commit(range(2600).map((index) => put(profile(`p${index}`, {}, { segments: ["old"] }))));
    const seen: string[] = [];
    for await (const batch of the.store.scan(select("profile", equals("profile", "segments", "old")))) {
      seen.push(...batch.map(({ itemId }) => itemId));
      await the.store.commit(
        batch.map((item, index) => (index % 2 ? remove("profile", item.itemId) : put({ ...item, scores: { a: 1 } }))),
      );
      await the.store.count(select("profile"));
    }
    expect(seen.sort()).toEqual(
      range(2600)
        .map((index) => `p${index}`)
        .sort(),
    );
    const left = (await Array.fromAsync(the.store.scanIds(select("profile")))).flat();
    expect(left).toHaveLength(await the.store.count(select("profile", equals("profile", "scores.a", 1))));
  });
}
