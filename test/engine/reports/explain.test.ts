import { expect, test } from "bun:test";
import { testApp } from "../../support/app.ts";
import { and, did, on, profileHas, rule, segment, set, view } from "../../support/definitions.ts";

test("a segment is explained part by part, with the values that were compared, and nothing changes", async () => {
  await using app = await testApp();
  await app.admin("/profiles", { itemId: "ann", properties: { points: 7 } });
  await app.visit("ann", [view, view]);
  await app.admin("/segments", segment("best", and(did("view"), profileHas("properties.points", "greaterThan", 10))));
  const before = await app.admin("/profiles/ann");
  expect(await app.admin("/explain", { segmentId: "best", profileId: "ann" })).toMatchObject({
    result: false,
    children: [
      { result: true, compared: [{ values: [2] }] },
      { result: false, compared: [{ property: "properties.points", values: [7] }] },
    ],
  });
  expect(await app.admin("/profiles/ann")).toEqual(before);
});

test("the id of an absorbed profile stands for its master", async () => {
  await using app = await testApp();
  await app.admin("/profiles", { itemId: "ann", properties: { points: 7 } });
  await app.admin("/profiles", { itemId: "earlier", mergedWith: "ann" });
  const condition = profileHas("properties.points", "greaterThan", 5);
  expect(await app.admin("/explain", { condition, profileId: "earlier" })).toMatchObject({ result: true });
});

test("a rule's explanation tells of its scope and of scripts that its actions may not run", async () => {
  await using app = await testApp();
  await app.admin("/rules", {
    ...rule("sum", on("view"), set("properties.sum", "script::1+1")),
    metadata: { id: "sum", scope: "shop" },
  });
  expect(
    await app.admin("/explain", { ruleId: "sum", profile: {}, event: { eventType: "view", scope: "blog" } }),
  ).toMatchObject({
    result: true,
    notes: ['The rule sees only events of the scope "shop".'],
    refusedInActions: [{ source: "1+1", layer: "expression filter" }],
  });
});

test.each([
  [{ profile: {} }, 400, "give a condition, a ruleId, a segmentId or an experienceId"],
  [{ condition: on("view") }, 400, "give a profileId or a profile"],
  [{ condition: on("view"), profileId: "nobody" }, 404, 'there is no profile "nobody"'],
  [{ ruleId: "none", profile: {} }, 404, 'there is no rule "none"'],
])("%j is refused", async (request, status, error) => {
  await using app = await testApp();
  expect(await app.asAdmin("/explain", request)).toMatchObject({ status, body: { error } });
});
