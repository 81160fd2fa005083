import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { DAY_MS } from "../../../src/model/time.ts";
import { testApp } from "../../support/app.ts";
import { did, login, loginRule, segment, view } from "../../support/definitions.ts";

const INACTIVE = "org.apache.unomi.profile.purge.inactiveTime";
const EXISTING = "org.apache.unomi.profile.purge.existTime";
const EVENTS = "org.apache.unomi.event.purge.existTime";

async function after(app, days: number) {
  app.passDays(days);
  await app.engine.jobs.runDue();
  const counts = ["profile", "session", "event"].map((kind) =>
    app.admin(`/query/${kind}/count`, { type: "matchAllCondition" }),
  );
  return Promise.all(counts);
}

test.each([-1, 0])("a limit of %d deletes nothing", async (off) => {
  await using app = await testApp({ properties: { [INACTIVE]: off, [EXISTING]: off, [EVENTS]: off } });
  await app.visit("ann", [view]);
  expect(await after(app, 5000)).toEqual([1, 1, 1]);
});

test("an inactive profile goes with those it absorbed, and an active one stays", async () => {
  await using app = await testApp({ properties: { [INACTIVE]: 30 } });
  await app.admin("/rules", loginRule);
  for (const id of ["laptop", "phone"]) await app.visit(id, [login("ann@example.com")]);
  await app.visit("bob");
  expect((await after(app, 29))[0]).toBe(3);
  await app.visit("bob", [], { sessionId: "later" });
  expect((await after(app, 2))[0]).toBe(1);
  expect(await app.admin("/profiles/bob")).toBeDefined();
});

test("a profile takes its waiting messages with it", async () => {
  await using app = await testApp({ properties: { [INACTIVE]: 30 } });
  await app.visit("ann");
  await after(app, 29);
  await app.visit("bob");
  const messageOf = (id: string) => ({ id, queue: "paused", profileId: id, body: "{}", since: 0, due: 9e12, tries: 0 });
  await app.store.commit([], undefined, ["ann", "bob"].map(messageOf));
  await after(app, 2);
  expect([await app.store.outbox.get("ann"), await app.store.outbox.get("bob")]).toEqual([undefined, messageOf("bob")]);
});

test("a profile goes by its age however active it is", async () => {
  await using app = await testApp({ properties: { [INACTIVE]: -1, [EXISTING]: 10 } });
  await app.visit("ann");
  await after(app, 9);
  await app.visit("ann", [], { sessionId: "later" });
  expect((await after(app, 2))[0]).toBe(0);
});

test("sessions and events go by whole months, and segments that counted them follow", async () => {
  await using app = await testApp({ properties: { [INACTIVE]: -1, [EVENTS]: 1 } });
  await app.admin("/segments", segment("seen", did("view")));
  await app.visit("ann", [view]);
  expect(await after(app, 50)).toEqual([1, 1, 1]);
  expect(await after(app, 3)).toEqual([1, 0, 0]);
  expect((await app.admin("/profiles/ann")).segments).toEqual([]);
});

test("the cluster routes delete by date and by scope", async () => {
  await using app = await testApp();
  await app.visit("ann", [view]);
  app.passDays(2);
  for (const scope of ["shop", "blog"]) await app.visit(scope, [{ ...view, scope }], { source: { scope } });
  expect((await app.asAdmin("/cluster/purge/yesterday")).status).toBe(400);
  await app.admin("/cluster/purge/2026-03-11");
  expect(await after(app, 0)).toEqual([3, 2, 2]);
  await app.admin("/cluster/blog", undefined, "DELETE");
  expect(await after(app, 0)).toEqual([3, 1, 1]);
});

test.each([
  ["the daily job", (app) => app.engine.jobs.runDue()],
  ["a purge by date", (app) => app.admin("/cluster/purge/2026-04-01")],
  ["a purge of a scope", (app) => app.admin("/cluster/shop", undefined, "DELETE")],
])("%s counts again when it repeats one that was stopped after deleting", async (_, repeat) => {
  await using app = await testApp({ properties: { [INACTIVE]: -1, [EVENTS]: 1 } });
  await app.admin("/segments", segment("seen", did("view")));
  await app.visit("ann", [{ ...view, scope: "shop" }]);
  await after(app, 0);
  app.passDays(53);
  expect(await app.store.removeBefore("event", app.clock(), new AbortController().signal)).toBe(1);
  expect((await app.store.load("profile", "ann")).segments).toEqual(["seen"]);
  await repeat(app);
  expect((await app.store.load("profile", "ann")).segments).toEqual([]);
});

test("a purge that repeats one that was stopped after deleting leaves none of its ids", async () => {
  await using app = await testApp({ properties: { [INACTIVE]: -1 } });
  const filesWithId = () =>
    [...new Bun.Glob("data/**/contextd.db*").scanSync({ cwd: app.home, absolute: true })].filter((file) =>
      readFileSync(file).includes("purged-session"),
    );
  await app.visit("ann", [], { sessionId: "purged-session" });
  app.passDays(2);
  await app.store.removeBefore("session", app.clock(), new AbortController().signal);
  await app.restart();
  expect(filesWithId()).not.toEqual([]);
  await app.admin("/cluster/purge/2026-03-11");
  expect(filesWithId()).toEqual([]);
});

const YEAR_9999 = "?timestamp=253402300799000";
const kept = async (app) =>
  (await app.admin("/profiles/search", { sortby: "itemId" })).list.map(({ itemId }) => itemId);

test("any activity keeps a profile, also one that a merge brings, and a time in the future keeps nothing", async () => {
  await using app = await testApp({ properties: { [INACTIVE]: 30 } });
  await app.admin("/rules", loginRule);
  for (const id of ["collected", "kiosk", "reader", "idle"]) await app.visit(id);
  await app.visit("sessionless", [view], { sessionId: undefined });
  await app.send("POST", `/context.json${YEAR_9999}`, { profileId: "future", sessionId: "f" });
  await app.visit("laptop", [login("ann@example.com")]);
  await app.admin("/profiles", { itemId: "imported" });
  await after(app, 29);
  await app.send("POST", "/eventcollector", { sessionId: "collected-session", events: [{ eventType: "tap" }] });
  await app.visit("kiosk", [view]);
  await app.visit("reader");
  await app.visit("phone", [login("ann@example.com")]);
  await app.admin("/profiles", { itemId: "idle", properties: { tier: "gold" } });
  await after(app, 2);
  expect(await kept(app)).toEqual(["collected", "imported", "kiosk", "laptop", "phone", "reader"]);
});

test("a profile stored with no time of activity is kept for as long as its events say", async () => {
  await using app = await testApp({ properties: { [INACTIVE]: 30 } });
  for (const id of ["idle", "kiosk"]) await app.visit(id);
  await after(app, 29);
  await app.visit("kiosk", [view]);
  for (const id of ["idle", "kiosk"]) {
    const { internal: _, ...item } = await app.store.load("profile", id);
    await app.store.commit([{ kind: "profile", id, item }]);
  }
  await after(app, 2);
  expect(await kept(app)).toEqual(["kiosk"]);
  await after(app, 29);
  expect(await kept(app)).toEqual([]);
});

test("a session and an event stamped in the future expire by their arrival", async () => {
  await using app = await testApp({ properties: { [INACTIVE]: -1, [EVENTS]: 1 } });
  // An event's id holds the real time.
  app.passDays(Math.ceil((Date.now() - app.clock()) / DAY_MS));
  await app.send("POST", `/context.json${YEAR_9999}`, { sessionId: "s", events: [view] });
  expect(await after(app, 20)).toEqual([1, 1, 1]);
  expect(await after(app, 50)).toEqual([1, 0, 0]);
});
