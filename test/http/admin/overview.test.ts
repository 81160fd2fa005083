import { expect, test } from "bun:test";
import { testApp } from "../../support/app.ts";

const typed = (type: string, parameterValues = {}) => ({ type, parameterValues });

test("the overview counts within its period", async () => {
  await using app = await testApp();
  const hasVisited = { propertyName: "properties.nbOfVisits", comparisonOperator: "exists" };
  await app.admin("/segments", { metadata: { id: "seen" }, condition: typed("profilePropertyCondition", hasVisited) });
  await app.visit("early", [{ eventType: "old" }]);
  app.passDays(2);
  await app.visit("one", [{ eventType: "view" }, { eventType: "view" }]);
  app.passDays(1);
  await app.visit("two", [{ eventType: "buy" }]);
  await app.send("POST", "/context.json?timestamp=4102444800000", {
    sessionId: "s",
    events: [{ eventType: "future" }],
  });

  const since = "since=2026-03-11T00:00:00Z";
  expect(await app.admin(`/overview/traffic?${since}`)).toEqual([
    { start: "2026-03-12T12:00:00Z", visits: 1, events: 2 },
    { start: "2026-03-13T12:00:00Z", visits: 1, events: 1 },
  ]);
  expect(await app.admin(`/overview/eventTypes?${since}`)).toEqual([
    { value: "view", count: 2 },
    { value: "buy", count: 1 },
  ]);
  expect(await app.admin(`/overview/countries?${since}`)).toEqual([{ value: "CH", count: 2 }]);
  expect(await app.admin("/overview/segments")).toEqual([{ value: "seen", count: 4 }]);
  expect(await app.asAdmin("/overview/traffic?since=yesterday")).toMatchObject({
    status: 400,
    body: { path: "since" },
  });
});

test("the inventory tells what is not in force, and which scripts are refused", async () => {
  await using app = await testApp();
  const view = typed("eventTypeCondition", { eventTypeId: "view" });
  const scripted = typed("setPropertyAction", { setPropertyName: "properties.a", setPropertyValue: "script::1 + 1" });
  await app.admin("/definitions/conditions", { metadata: { id: "mine" }, parentCondition: view });
  await app.admin("/rules", { metadata: { id: "orphan" }, condition: typed("mine") });
  await app.admin("/rules", { metadata: { id: "scripted" }, condition: view, actions: [scripted] });
  await app.admin("/definitions/conditions/mine", undefined, "DELETE");

  const entries: { definition: { itemId: string } }[] = await app.admin("/inventory/rule");
  expect(Object.fromEntries(entries.map((entry) => [entry.definition.itemId, entry]))).toMatchObject({
    orphan: { builtIn: false, problem: expect.stringContaining('"mine"'), refused: [] },
    scripted: { problem: null, refused: [{ script: "1 + 1", allowPattern: "\\Q1 + 1\\E" }] },
    modifyAnyConsent: { builtIn: true, problem: null, behind: false, refused: [] },
  });
  expect((await app.asAdmin("/inventory/profile")).status).toBe(400);
});
