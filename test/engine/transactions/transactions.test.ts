import { expect, test } from "bun:test";
import fc from "fast-check";
import { Transactions } from "../../../src/engine/transactions/transactions.ts";
import { newProfile } from "../../../src/model/items.ts";
import { testApp } from "../../support/app.ts";
import { increment, on, profileHas, rule, segment, view } from "../../support/definitions.ts";
import { testStore } from "../../support/store.ts";

test("views of one visitor all count, while an admin and a segment job write to the same profile", async () => {
  await using app = await testApp();
  await app.admin("/rules", rule("count", on("view"), increment("views")));
  const visitor = async (tab: number) => {
    for (let page = 0; page < 25; page++) await app.visit("ann", [view], { sessionId: `tab-${tab % 3}` });
  };
  const admin = async () => {
    for (let round = 0; round < 10; round++) {
      await app.admin("/profiles", { itemId: "ann", properties: { [`note${round}`]: round } });
      await app.admin("/segments", segment(`seen${round}`, profileHas("properties.views", "greaterThan", round)));
    }
  };
  await Promise.all([admin(), ...Array.from({ length: 8 }, (_, tab) => visitor(tab))]);
  const { properties, segments } = await app.admin("/profiles/ann");
  expect(properties).toMatchObject({ views: 200, nbOfVisits: 3, note0: 0, note9: 9 });
  expect(segments).toHaveLength(10);
});

test("transactions that take locks in any order neither deadlock nor lose a write, and act once", async () => {
  await using store = await testStore();
  const transactions = new Transactions(store, Date.now);
  const orders = fc.array(fc.shuffledSubarray(["a", "b", "c", "d"], { minLength: 1 }), { minLength: 2, maxLength: 12 });
  let round = 0;
  const property = fc.asyncProperty(orders, async (all) => {
    const prefix = `${round++}-`;
    let effects = 0;
    const touch = (ids: string[]) =>
      transactions.run(async (work) => {
        work.afterCommit(() => effects++);
        for (const id of ids) {
          const profile = (await work.profile(prefix + id)) ?? newProfile(prefix + id);
          profile.properties.count = Number(profile.properties.count ?? 0) + 1;
          work.saveProfile(profile);
        }
      });
    await Promise.all(all.map(touch));
    expect(effects).toBe(all.length);
    for (const [id, uses] of Map.groupBy(all.flat(), (each) => each)) {
      expect((await store.load("profile", prefix + id))?.properties.count).toBe(uses.length);
    }
  });
  await fc.assert(property, { seed: 11, numRuns: 25 });
});
