import { expect, test } from "bun:test";
import { DAY_MS } from "../../../src/model/time.ts";
import { equals, event, pathOf, profile, put, select } from "../items.ts";
import type { Subject } from "./contract.ts";

export function aggregateCases(the: Subject) {
  test("terms count items by stored value, the commonest first", async () => {
    await the.store.commit(
      [
        profile("ann", {
          city: "Zürich",
          likes: ["tea", "cake", "tea"],
          rank: 1,
          is: true,
          at: "2021-03-10T12:00:00+02:00",
        }),
        profile("bob", { city: "Zürich", likes: ["tea"], rank: 1, is: true, at: "2021-03-10T10:00:00Z" }),
        profile("cyd", {
          city: "zurich",
          rank: 2.5,
          is: false,
          cars: [{ make: "Saab" }, { make: "Saab" }],
          'a"b': "odd",
        }),
      ].map(put),
    );
    const terms = async (name: string, limit = 10, selection = select("profile")) =>
      (await the.store.terms(selection, pathOf(`properties.${name}`), limit)).flatMap(({ value, count }) => [
        value,
        count,
      ]);
    expect(await terms("city")).toEqual(["Zürich", 2, "zurich", 1]);
    expect(await terms("city", 1)).toEqual(["Zürich", 2]);
    expect(await terms("city", 10, select("profile", equals("profile", "properties.rank", 2.5)))).toEqual([
      "zurich",
      1,
    ]);
    expect(await terms("likes")).toEqual(["tea", 2, "cake", 1]);
    expect(await terms("rank")).toEqual([1, 2, 2.5, 1]);
    expect(await terms("is")).toEqual([true, 2, false, 1]);
    expect(await terms("at")).toEqual(["2021-03-10T10:00:00.000Z", 2]);
    expect(await terms("cars.make")).toEqual(["Saab", 1]);
    expect(await terms('a"b')).toEqual(["odd", 1]);
    expect(await terms("never")).toEqual([]);
  });

  test("event types keep their spelling, and times fall into buckets from the epoch", async () => {
    const events = [
      event("e1", "ann", -1, { eventType: "pageView" }),
      event("e2", "ann", 2 * DAY_MS, { eventType: "pageView", properties: { due: "1970-01-02T23:00:00-02:00" } }),
      event("e3", "bob", 3 * DAY_MS - 1, { eventType: "buy" }),
    ];
    await the.store.commit(events.map(put));
    expect(await the.store.terms(select("event"), ["eventType"], 10)).toEqual([
      { value: "pageView", count: 2 },
      { value: "buy", count: 1 },
    ]);
    const byDay = async (path: string) =>
      Object.fromEntries(await the.store.histogram(select("event"), pathOf(path), DAY_MS));
    expect(await byDay("timeStamp")).toEqual({ [-DAY_MS]: 1, [2 * DAY_MS]: 2 });
    expect(await byDay("properties.due")).toEqual({ [2 * DAY_MS]: 1 });
  });

  test("statistics take every number, in lists too", async () => {
    const sizes = [[1, 2], 6, 6, -0.5, "large", undefined];
    await the.store.commit(sizes.map((size, index) => put(profile(`p${index}`, { size }))));
    const of = (name: string) => the.store.statistics(select("profile"), ["properties", name]);
    expect(await of("size")).toEqual({ count: 5, sum: 14.5, min: -0.5, max: 6 });
    expect(await of("never")).toEqual({ count: 0, sum: 0, min: undefined, max: undefined });
  });

  test("a sum loses nothing by the number of its terms, and takes only the items and the path asked for", async () => {
    const orders = Array.from({ length: 10 }, (_, n) =>
      event(`e${n}`, "ann", n, { properties: { n, amount: 0.1, id: 2n ** 60n + BigInt(n), 'a"b': { c: 1 }, flat: 7 } }),
    );
    await the.store.commit(orders.map(put));
    const of = (path: string[], where?) => the.store.statistics(select("event", where), ["properties", ...path]);
    expect(await of(["amount"])).toEqual({ count: 10, sum: 1, min: 0.1, max: 0.1 });
    expect(await of(["n"], equals("event", "properties.n", 3))).toEqual({ count: 1, sum: 3, min: 3, max: 3 });
    expect(await of(["id"])).toMatchObject({ min: 2n ** 60n, max: 2n ** 60n + 9n });
    expect((await of(['a"b', "c"])).sum).toBe(10);
    expect((await of(["flat", 'a"b'])).count).toBe(0);
  });
}
