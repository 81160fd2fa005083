import { expect, spyOn, test } from "bun:test";
import { newEvent } from "../../../src/model/new-event.ts";
import { range } from "../../store/items.ts";
import { testApp } from "../../support/app.ts";
import { did, eventHas, login, loginRule, view } from "../../support/definitions.ts";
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

test("a login does not wait for a store that is behind, and even a short history then follows", async () => {
  await using app = await testApp();
  await app.admin("/rules", loginRule);
  await app.visit("desk", [view, login(EMAIL)]);
  app.passDays(1);
  await app.visit("kiosk", [view, view]);
  expect(app.store.isBehindOnHistory()).toBe(false);
  const others = range(6000).map((index) => newEvent("noise", "2026-03-11T12:00:00Z", { itemId: `e${index}` }));
  await app.store.commit(others.map((item) => ({ kind: "event", id: item.itemId, item, basis: null })));

  const { histories } = app.engine;
  const finish = spyOn(histories, "finish");
  const filters = [{ id: "all", filters: [{ condition: did("view", { minimumEventCount: 3 }) }] }];
  const expected = { profileId: "desk", filteringResults: { all: true } };
  expect(await app.visit("kiosk", [login(EMAIL)], { filters })).toMatchObject(expected);
  expect(finish).toHaveBeenCalledTimes(1);
  await histories.settled();
  expect([await viewsOf(app, "desk"), await viewsOf(app, "kiosk")]).toEqual([3, 0]);
});
