// Run against both stores.
import { expect } from "bun:test";
import { range } from "../../store/items.ts";
import type { TestApp } from "../../support/app.ts";
import { did, eventHas, login, loginRule, segment } from "../../support/definitions.ts";

export const EVENTS = 1500;
export const EMAIL = "ann@example.com";

/** Too much for one commit. */
export async function browse(app: TestApp, profileId: string) {
  const view = { eventType: "view", properties: { email: EMAIL, text: "y".repeat(1500) } };
  for (const index of range(EVENTS / 100)) {
    await app.visit(
      profileId,
      range(100).map(() => view),
      { sessionId: `${profileId}-${index}` },
    );
  }
}

export const viewsOf = (app: TestApp, profileId: string) =>
  app.admin("/query/event/count", {
    type: "booleanCondition",
    parameterValues: {
      operator: "and",
      subConditions: [eventHas("eventType", "equals", "view"), eventHas("profileId", "equals", profileId)],
    },
  });

/** Makes the store's scans wait after so many batches in all, until the function that it gives is called. */
function holdScans(app: TestApp, batches: number) {
  const { store } = app;
  const { scan } = store;
  const [held, released] = [Promise.withResolvers(), Promise.withResolvers()];
  store.scan = async function* (selection) {
    for await (const batch of scan(selection)) {
      yield batch;
      if (selection.kind !== "event" || --batches > 0) continue;
      held.resolve();
      await released.promise;
    }
  };
  return { held: held.promise, release: released.resolve };
}

export async function checkCountsWhileMoving(app: TestApp) {
  const exactly = (count: number) => did("view", { minimumEventCount: count, maximumEventCount: count });
  await app.admin("/rules", loginRule);
  await app.visit("desk", [{ eventType: "view" }, login(EMAIL)]);
  app.passDays(1);
  await browse(app, "kiosk");

  const { histories } = app.engine;
  const { finish } = histories;
  histories.finish = async () => {};
  expect((await app.visit("kiosk", [login(EMAIL)])).profileId).toBe("desk");
  histories.finish = finish;
  const { held, release } = holdScans(app, 1);
  const resuming = histories.resume();
  await held;
  const moved = await viewsOf(app, "desk");
  expect(moved > 1 && moved < EVENTS).toBe(true);

  expect(await app.admin("/query/profile/count", exactly(EVENTS + 1))).toBe(1);
  expect((await app.admin("/profiles/desk/sessions")).totalSize).toBe(EVENTS / 100 + 2);
  await app.admin("/segments", segment("all", exactly(EVENTS + 2)));
  const filters = [{ id: "all", filters: [{ condition: exactly(EVENTS + 2) }] }];
  const expected = { profileId: "desk", profileSegments: ["all"], filteringResults: { all: true } };
  expect(await app.visit("kiosk", [{ eventType: "view" }], { filters })).toMatchObject(expected);

  release();
  await resuming;
  expect([await viewsOf(app, "desk"), await viewsOf(app, "kiosk")]).toEqual([EVENTS + 2, 0]);
  expect(await app.visit("desk", [], { filters })).toMatchObject(expected);
  expect((await app.store.load("profile", "desk")).internal.movingFrom).toBeUndefined();
  expect((await app.store.documents.list("history-changes")).size).toBe(0);
}

export async function checkErasureWhileMoving(app: TestApp) {
  await app.admin("/rules", loginRule);
  await app.visit("laptop", [login("bob@example.com")]);
  app.passDays(1);
  await browse(app, "phone");
  await app.visit("phone", [login("bob@example.com")]);
  await app.admin("/privacy/profiles/phone?purgeAll=true", undefined, "DELETE");
  await app.engine.histories.settled();
  expect([await viewsOf(app, "laptop"), await viewsOf(app, "phone")]).toEqual([0, 0]);
  expect([await app.store.load("profile", "laptop"), await app.store.load("session", "phone-3")]).toEqual([
    undefined,
    undefined,
  ]);
}
