import { expect, test } from "bun:test";
import { testApp } from "../../support/app.ts";
import { eventHas, login, loginRule } from "../../support/definitions.ts";
import { browse, checkCountsWhileMoving, checkErasureWhileMoving, EMAIL, EVENTS, viewsOf } from "./long-histories.ts";

test("a person is one at once, and is counted rightly while a long history moves", async () => {
  await using app = await testApp();
  await checkCountsWhileMoving(app);
});

test("an erasure reaches a history that is on its way", async () => {
  await using app = await testApp();
  await checkErasureWhileMoving(app);
});

test.each([
  ["DELETE", "?purgeAll=true", { all: 0, owned: 0, named: 0 }],
  ["DELETE", "?withData=true", { all: EVENTS, owned: 0, named: EVENTS + 1 }],
  ["POST", "/anonymize", { all: EVENTS, owned: EVENTS, named: 0 }],
])("%s %s is finished after a restart", async (method, path, expected) => {
  await using app = await testApp();
  await app.admin("/rules", loginRule);
  await browse(app, "ann");
  await app.visit("ann", [login(EMAIL)]);
  app.engine.histories.finish = () => Promise.reject(new Error("the power is cut"));
  expect((await app.asAdmin(`/privacy/profiles/ann${path}`, undefined, method)).status).toBe(500);
  expect(JSON.stringify([...(await app.store.documents.list("history-changes"))])).not.toContain(EMAIL);

  await app.restart();
  await app.engine.jobs.runDue();
  const count = (condition) => app.admin("/query/event/count", condition);
  expect({
    all: await count(eventHas("eventType", "equals", "view")),
    owned: await viewsOf(app, "ann"),
    named: await count(eventHas("properties.email", "equals", EMAIL)),
  }).toEqual(expected);
});

test("a login that is refused moves nothing", async () => {
  await using app = await testApp({ properties: { "contextd.limits.profileBytes": 5000 } });
  await app.admin("/rules", loginRule);
  await app.visit("desk", [login(EMAIL)]);
  app.passDays(1);
  await browse(app, "kiosk");
  await app.admin("/profiles", { itemId: "desk", properties: { one: "x".repeat(3000) } });
  await app.admin("/profiles", { itemId: "kiosk", properties: { two: "x".repeat(3000) } });
  await expect(app.visit("kiosk", [login(EMAIL)])).rejects.toThrow("profileBytes");
  app.passDays(1);
  await app.engine.jobs.runDue();
  expect([await viewsOf(app, "kiosk"), (await app.store.documents.list("history-changes")).size]).toEqual([EVENTS, 0]);
});
