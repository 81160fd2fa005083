import { expect, test } from "bun:test";
import { testApp } from "../../support/app.ts";
import {
  and,
  did,
  inSegment,
  on,
  profileHas,
  rule,
  scoring,
  segment,
  set,
  typed,
  view,
} from "../../support/definitions.ts";

const segmentsOf = async (app, id: string) => (await app.admin(`/profiles/${id}`)).segments.sort();
const livesIn = (town: string) => profileHas("properties.town", "equals", town);

test("a profile leaves all of 51 past-event segments once its event is too old", async () => {
  await using app = await testApp();
  for (let index = 0; index < 51; index++)
    await app.admin("/segments", segment(`s${index}`, did("order", { numberOfDays: 10 })));
  for (const id of ["returns", "stays-away"])
    expect((await app.visit(id, [{ eventType: "order" }])).profileSegments).toHaveLength(51);
  app.passDays(11);
  expect((await app.visit("returns")).profileSegments).toEqual([]);
  await app.engine.jobs.runDue();
  expect(await segmentsOf(app, "stays-away")).toEqual([]);
});

test("a segment and a score on lastVisit are worked out again at the configured hour, with no traffic", async () => {
  await using app = await testApp({ properties: { "org.apache.unomi.segment.daily.dateexpr.evaluation.hourutc": 18 } });
  const recent = profileHas("properties.lastVisit", "greaterThan", { propertyValueDateExpr: "now-1d" });
  await app.admin("/segments", segment("recent", recent));
  await app.admin("/segments", segment("on-recent", inSegment("recent")));
  await app.admin("/scoring", scoring("warmth", recent, 5));
  await app.visit("ann");
  const after = async (hours: number) => {
    app.passDays(hours / 24);
    await app.engine.jobs.runDue();
    return app.admin("/profiles/ann");
  };
  await after(7);
  expect(await after(22)).toMatchObject({ segments: ["recent", "on-recent"], scores: { warmth: 5 } });
  expect(await after(1)).toMatchObject({ segments: [], scores: { warmth: 0 } });
});

test("dependants follow when a segment is redefined or deleted, and the deleted one never returns", async () => {
  await using app = await testApp();
  await app.admin("/profiles", { itemId: "ann", properties: { town: "Lyon" } });
  await app.admin("/segments", segment("local", livesIn("Oslo")));
  await app.admin("/segments", segment("invited", inSegment("local")));
  await app.admin("/scoring", scoring("reach", inSegment("invited"), 3));
  await app.admin("/segments", segment("local", livesIn("Lyon")));
  expect(await app.admin("/profiles/ann")).toMatchObject({ segments: ["local", "invited"], scores: { reach: 3 } });
  await app.admin("/segments/local", undefined, "DELETE");
  expect(await app.admin("/profiles/ann")).toMatchObject({ segments: [], scores: { reach: 0 } });
  await app.restart();
  expect((await app.visit("ann", [view])).profileSegments).toEqual([]);
});

test("a cycle is refused with its chain, through scoring plans too", async () => {
  await using app = await testApp();
  await app.admin("/segments", segment("a", livesIn("Lyon")));
  await app.admin("/scoring", scoring("p", inSegment("a"), 1));
  const scored = typed("scoringCondition", { scoringPlanId: "p", comparisonOperator: "greaterThan", scoreValue: 0 });
  expect((await app.asAdmin("/segments", segment("a", scored))).body.error).toBe(
    "condition: it would build on itself: a > p > a",
  );
  expect((await app.asAdmin("/segments", segment("b", inSegment("b")))).status).toBe(400);
  expect((await app.admin("/segments/a")).condition).toEqual(livesIn("Lyon"));
});

test("segments follow a batch update, and a change to a custom type that they use", async () => {
  await using app = await testApp();
  await app.admin("/profiles", { itemId: "ann", properties: { town: "Oslo" } });
  await app.admin("/definitions/conditions", { metadata: { id: "near" }, parentCondition: livesIn("Lyon") });
  await app.admin("/segments", segment("local", typed("near")));
  await app.admin("/profiles/batchProfilesUpdate", {
    condition: livesIn("Oslo"),
    propertyName: "properties.town",
    propertyValue: "Lyon",
  });
  expect(await segmentsOf(app, "ann")).toEqual(["local"]);
  await app.admin("/definitions/conditions", { metadata: { id: "near" }, parentCondition: livesIn("Rome") });
  expect(await segmentsOf(app, "ann")).toEqual([]);
});

test("a job that a restart interrupts is finished, and meanwhile a visitor sees the new segment", async () => {
  await using app = await testApp();
  for (let start = 0; start < 3000; start += 250) {
    const ids = Array.from({ length: 250 }, (_, index) => `p${start + index}`);
    await Promise.all(
      ids.map((id) =>
        app.engine.profiles.change(id, ({ properties }) => Boolean(Object.assign(properties, { town: "Lyon" })), {
          create: true,
        }),
      ),
    );
  }
  await app.engine.catalog.save("segment", segment("local", livesIn("Lyon")), { waitMs: 0 });
  await app.restart();
  expect(app.engine.segmentJob.behind()).toEqual(["segment:local"]);
  expect((await app.visit("p2999")).profileSegments).toEqual(["local"]);
  await app.engine.jobs.runDue();
  expect(await app.admin("/segments/local/count")).toBe(3000);
  expect(app.engine.segmentJob.behind()).toEqual([]);
});

test("a change inside an object or a list is noticed, even with the built-in segment rule deleted", async () => {
  await using app = await testApp();
  await app.admin("/rules/_t7caz8npj_evaluateProfileSegments", undefined, "DELETE");
  await app.admin("/profiles", { itemId: "ann", properties: { home: { town: "Oslo" }, likes: ["tea"] } });
  const both = and(
    profileHas("properties.home.town", "equals", "Lyon"),
    profileHas("properties.likes", "equals", "jam"),
  );
  await app.admin("/segments", segment("both", both));
  await app.admin("/rules", rule("move", on("move"), set("properties.home.town", "Lyon")));
  await app.admin(
    "/rules",
    rule("like", on("like"), set("properties.likes", "jam", { setPropertyStrategy: "addValue" })),
  );
  expect((await app.visit("ann", [{ eventType: "like" }])).profileSegments).toEqual([]);
  expect((await app.visit("ann", [{ eventType: "move" }])).profileSegments).toEqual(["both"]);
  await app.restart();
  expect(await app.admin("/rules/_t7caz8npj_evaluateProfileSegments")).toBeUndefined();
});

test("segments whose ids differ only in case are counted and listed apart", async () => {
  await using app = await testApp();
  for (const [itemId, town] of [
    ["ann", "Bern"],
    ["bob", "Thun"],
    ["cat", "Thun"],
  ]) {
    await app.admin("/profiles", { itemId, properties: { town } });
  }
  const counts = () =>
    Promise.all(["Near", "near"].map(async (id) => Number(await app.admin(`/segments/${id}/count`))));
  await app.admin("/segments", segment("Near", livesIn("Bern")));
  expect(await counts()).toEqual([1, 0]);
  await app.admin("/segments", segment("near", livesIn("Thun")));
  expect(await counts()).toEqual([1, 2]);
  expect((await app.admin("/segments/Near/match")).list).toMatchObject([{ itemId: "ann" }]);
});
