import { expect, test } from "bun:test";
import { testApp } from "../../support/app.ts";
import { did, eventHas, login, loginRule, on, rule, segment, typed, view } from "../../support/definitions.ts";

test("devices that log in at the same moment end as one profile", async () => {
  await using app = await testApp();
  await app.admin("/rules", loginRule);
  const answers = await Promise.all(
    Array.from({ length: 8 }, (_, index) => app.visit(`device${index}`, [view, login("ann@example.com")])),
  );
  const masters = new Set(answers.map(({ profileId }) => profileId));
  expect(masters.size).toBe(1);
  const [master] = masters;
  expect((await app.admin(`/profiles/${master}`)).properties.nbOfVisits).toBe(8);
  expect(await app.admin("/query/event/count", eventHas("profileId", "equals", master))).toBe(16);
});

test("two merges that want each other's profile both finish", async () => {
  await using app = await testApp();
  for (const name of ["card", "phone"]) {
    const merge = { mergeProfilePropertyName: name, mergeProfilePropertyValue: "shared" };
    await app.admin("/rules", rule(name, on(name), typed("mergeProfilesOnPropertyAction", merge)));
  }
  await app.visit("a", [{ eventType: "card" }]);
  await app.visit("b", [{ eventType: "phone" }]);
  await Promise.all([app.visit("a", [{ eventType: "phone" }]), app.visit("b", [{ eventType: "card" }])]);
  const [a, b] = [await app.visit("a"), await app.visit("b")];
  expect(a.profileId).toBe(b.profileId);
  expect(a.profileProperties.nbOfVisits).toBe(2);
});

test("the master keeps its control group, gains the others, and counts the absorbed events at once", async () => {
  await using app = await testApp();
  await app.admin("/rules", loginRule);
  await app.admin("/segments", segment("twice", did("view", { minimumEventCount: 2 })));
  const group = (id: string, percentage: number) => ({
    id,
    strategy: "random",
    strategyOptions: { controlGroup: { percentage } },
    contents: [{ id: "a" }],
  });
  await app.visit("master", [view, login("ann@example.com")], { personalizations: [group("hero", 100)] });
  await app.visit("phone", [view], { personalizations: [group("hero", 0), group("side", 0)] });
  expect((await app.visit("phone", [login("ANN@example.com")])).profileSegments).toEqual(["twice"]);
  const { personalizationStrategyStatus } = (await app.admin("/profiles/master")).systemProperties;
  expect(personalizationStrategyStatus).toMatchObject([
    { personalizationId: "hero", inControlGroup: true },
    { personalizationId: "side", inControlGroup: false },
  ]);
  expect(await app.admin("/profiles/phone")).toMatchObject({ mergedWith: "master", segments: [] });
  expect((await app.admin("/profiles/phone")).properties).toEqual({});
});

test("one merge takes no more profiles than the setting allows", async () => {
  await using app = await testApp({ properties: { "org.apache.unomi.plugins.base.maxProfilesInOneMerge": 2 } });
  await app.admin("/rules", loginRule);
  for (const year of [2020, 2021, 2022]) {
    const properties = { firstVisit: `${year}-01-01T00:00:00Z` };
    await app.admin("/profiles", { itemId: `p${year}`, properties, systemProperties: { mergeIdentifier: "ann" } });
  }
  expect((await app.visit("new", [login("ann")])).profileId).toBe("p2020");
  expect((await app.admin("/profiles/p2021")).mergedWith).toBe("p2020");
  expect((await app.admin("/profiles/p2022")).mergedWith).toBeFalsy();
});

test("a circle of mergedWith, as imported data can hold, is broken at the next visit", async () => {
  await using app = await testApp();
  await app.admin("/profiles", { itemId: "a", mergedWith: "b" });
  await app.admin("/profiles", { itemId: "b", mergedWith: "a" });
  expect([(await app.visit("a")).profileId, (await app.visit("b")).profileId]).toEqual(["b", "b"]);
});

test("a placeholder that finds no identifier merges nobody", async () => {
  await using app = await testApp();
  const merge = { mergeProfilePropertyName: "crm", mergeProfilePropertyValue: "id-${eventProperty::properties.id}" };
  await app.admin("/rules", rule("merge", on("view"), typed("mergeProfilesOnPropertyAction", merge)));
  await app.visit("ann", [view]);
  expect((await app.visit("bob", [view])).profileId).toBe("bob");
});
