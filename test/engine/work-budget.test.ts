import { expect, spyOn, test } from "bun:test";
import { RE2JS } from "re2js";
import { range } from "../store/items.ts";
import { PEER, type TestApp, testApp } from "../support/app.ts";
import { costlyCase, costlyCases, prepareCase } from "../support/costly-requests.ts";
import { and, eventHas, increment, on, or, profileHas, rule, segment, typed, view } from "../support/definitions.ts";

/**
 * Counts, apart from the budget, the characters that pass through the runtime's text functions. Gives their total, and
 * the most in one turn of the event loop.
 */
async function charactersDuring(task: () => Promise<unknown>) {
  const counts = { total: 0, inOneTurn: 0, normalized: 0 };
  let thisTurn = 0;
  const watch = (owner, name: string, size: (self, args, result) => number) => {
    const original = owner[name];
    owner[name] = function (...args) {
      const result = original.apply(this, args);
      const characters = size(this, args, result);
      counts.total += characters;
      thisTurn += characters;
      counts.inOneTurn = Math.max(counts.inOneTurn, thisTurn);
      if (name === "normalize") counts.normalized += characters;
      return result;
    };
    return () => Object.assign(owner, { [name]: original });
  };
  const restores = [
    ...["normalize", "toLowerCase", "includes"].map((name) => watch(String.prototype, name, (text) => text.length)),
    watch(RE2JS.prototype, "testExact", (_, [text]) => text.length),
    watch(JSON, "parse", (_, [text]) => text.length),
    watch(JSON, "stringify", (_, __, text) => text?.length ?? 0),
  ];
  let isRunning = true;
  const nextTurn = () => {
    thisTurn = 0;
    if (isRunning) setImmediate(nextTurn);
  };
  nextTurn();
  try {
    const answer = await task();
    return { ...counts, answer };
  } finally {
    isRunning = false;
    for (const restore of restores) restore();
  }
}

const post = (app: TestApp) => (path: string, body: object) =>
  path.startsWith("/cxs") ? app.asAdmin(path.slice(4), body) : app.send("POST", path, body, PEER);
const asFilters = (conditions) => conditions.map((condition, index) => ({ id: `f${index}`, filters: [{ condition }] }));
const past = (eventCondition, more = {}) => typed("pastEventCondition", { eventCondition, ...more });
const pageView = (itemId) => ({ eventType: "view", target: { itemId, itemType: "page" } });

const KNOWN = [
  { value: "accents", test: "inContains", stored: "referrer", definitions: "none", request: "filters" },
  { value: "capitals", test: "contains", stored: "largeEvents", definitions: "none", request: "filters" },
  { value: "keys", test: "exists", stored: "profile", definitions: "writers", request: "manyEvents" },
  { value: "capitals", test: "contains", stored: "nothing", definitions: "echo", request: "largeEvent" },
].map((chosen) => () => costlyCase(chosen, 0.04));

test.each([...KNOWN, ...costlyCases(18, 16, 0.04)].map((make) => make()))("$name is bounded", async (costly) => {
  await using app = await testApp({ properties: { "contextd.limits.workPerRequest": 1_000_000 } });
  await prepareCase(costly, post(app));
  await app.engine.jobs.runDue();
  const commit = spyOn(app.store, "commit");
  const { inOneTurn, answer } = await charactersDuring(() => post(app)("/context.json", costly.request));
  expect(inOneTurn).toBeLessThan(10_000_000);
  if (answer.status === 200) return;
  expect([answer.status, commit.mock.calls.length]).toEqual([400, 0]);
  expect(answer.body.error).toMatch(/contextd\.limits\./);
});

test("past the budget a request gets a 400 that names the limit, and stores nothing", async () => {
  await using app = await testApp();
  await app.admin("/rules", rule("count", on("view"), increment("views")));
  await app.admin("/profiles", { itemId: "ann", properties: { numbers: range(100_000) } });
  const filters = asFilters(range(900).map((index) => profileHas("properties.numbers", "equals", -1 - index)));
  await expect(app.visit("ann", [view], { filters })).rejects.toThrow(
    '400 {"error":"the request needs more than 10000000 steps of work (contextd.limits.workPerRequest)"}',
  );
  expect((await app.visit("ann", [view], { filters: filters.slice(0, 5) })).profileProperties.views).toBe(1);
});

test("the administrator's rules and segments never lock out a small request", async () => {
  await using app = await testApp({ properties: { "contextd.limits.workPerRequest": 100_000 } });
  await app.admin("/profiles", { itemId: "ann", properties: { numbers: range(5000) } });
  for (const index of range(30)) {
    const holds = profileHas("properties.numbers", "equals", 4999 - index);
    await app.admin("/rules", rule(`r${index}`, and(on("view"), holds), increment("hits")));
    await app.admin("/segments", segment(`s${index}`, holds));
  }
  const filters = asFilters([profileHas("properties.hits", "equals", 30)]);
  const { profileSegments, filteringResults } = await app.visit("ann", [view], { filters });
  expect([profileSegments.length, filteringResults]).toEqual([30, { f0: true }]);
  await expect(app.visit("ann", Array(11).fill(view))).rejects.toThrow("workPerRequest");
});

test("a value is folded once for all the filters", async () => {
  await using app = await testApp();
  await app.admin("/profiles", { itemId: "ann", properties: { note: "é".repeat(50_000) } });
  const filters = asFilters(range(100).map((index) => profileHas("properties.note", "contains", `z${index}`)));
  const { normalized } = await charactersDuring(() => app.visit("ann", [], { filters }));
  expect(normalized).toBeWithin(50_000, 51_000);
});

test("a history is read once for all the filters", async () => {
  await using app = await testApp();
  await app.visit("ann", range(1000).map(pageView));
  const ask = (ids) => {
    const filters = asFilters(ids.map((id) => past(eventHas("target.itemId", "equals", id))));
    return charactersDuring(async () => {
      const { filteringResults } = await app.visit("ann", [], { filters });
      expect(Object.values(filteringResults)).toEqual(ids.map((id) => id < 1000));
    });
  };
  const [one, many] = [await ask([0]), await ask(range(50).map((index) => 980 + index))];
  expect(many.total).toBeLessThan(1.5 * one.total);
});

test("a page view reads no history, whatever the rules and segments ask of it", async () => {
  await using app = await testApp();
  const since = (propertyName) => eventHas(propertyName, "greaterThan", { propertyValueDateExpr: "now-7d" });
  await app.admin("/rules", { ...rule("new", on("view"), increment("pages")), raiseEventOnlyOnceForProfile: true });
  await app.admin("/segments", segment("lately", past(and(on("view"), since("timeStamp")), { minimumEventCount: 9 })));
  await app.admin("/segments", segment("due", past(or(on("buy"), since("properties.due")))));
  await app.visit("ann", [{ eventType: "order", properties: { due: "2026-03-12" } }]);
  for (const part of range(3))
    await app.visit(
      "ann",
      range(1000).map((index) => pageView(`${part}-${index}`)),
    );

  app.passDays(1);
  const { total, answer } = await charactersDuring(() => app.visit("ann", ["0-5", "fresh", "FRESH"].map(pageView)));
  expect([answer.profileProperties.pages, answer.profileSegments.sort()]).toEqual([3001, ["due", "lately"]]);
  expect(total).toBeLessThan(30_000);
  app.passDays(7);
  expect((await app.visit("ann")).profileSegments).toEqual(["due"]);
  app.passDays(1);
  expect((await app.visit("ann")).profileSegments).toEqual([]);
});

test("rules raise 1,000 events at most in one request, and each of its own events still updates the profile", async () => {
  await using app = await testApp();
  const ping = typed("sendEventAction", { eventType: "ping" });
  await app.admin("/rules", rule("echo", on("ping"), ping, ping));
  await app.admin("/rules", rule("count", on("view"), increment("views")));
  await app.admin(
    "/rules",
    rule(
      "hear",
      on("profileUpdated"),
      typed("incrementPropertyAction", { propertyName: "updates", storeInSession: true }),
    ),
  );
  const events = [...Array(10).fill({ eventType: "ping" }), ...Array(20).fill(view)];
  const { sessionProperties } = await app.visit("ann", events, { requiredSessionProperties: ["updates"] });
  expect(await app.admin("/query/event/count", on("ping"))).toBeWithin(900, 1011);
  expect(sessionProperties.updates).toBeGreaterThanOrEqual(20);
});

test("profileBytes counts bytes, and a profile that is past it can still be visited", async () => {
  await using app = await testApp();
  const save = async (itemId: string, note: string) =>
    (await app.asAdmin("/profiles", { itemId, properties: { note } })).status;
  const notes = ["漢".repeat(300_000), "漢".repeat(400_000), "\u0001".repeat(200_000)];
  expect(await Promise.all(notes.map((note, index) => save(`p${index}`, note)))).toEqual([200, 400, 400]);

  const large = { ...(await app.store.load("profile", "p0")), properties: { note: notes[1] } };
  await app.store.commit([{ kind: "profile", id: "p0", item: large }]);
  expect((await app.visit("p0", [view])).profileProperties.nbOfVisits).toBe(1);
  expect([await save("p0", `${notes[1]}.`), await save("p0", notes[1].slice(1))]).toEqual([400, 200]);
});

test("long numbers in the place of short ones do not get a profile past its limit", async () => {
  await using app = await testApp({ properties: { "contextd.limits.profileBytes": 10_000 } });
  const save = async (number: number) =>
    (await app.asAdmin("/profiles", { itemId: "ann", properties: { list: Array(4000).fill(number) } })).status;
  expect([await save(1), await save(123_456_789)]).toEqual([200, 400]);
});

test("a session's copy of a large profile keeps its small values and its segments", async () => {
  await using app = await testApp();
  await app.admin("/segments", segment("all", profileHas("properties.city", "exists")));
  const many = Object.fromEntries(range(3000).map((index) => [`key${index}`, "x".repeat(40)]));
  await app.admin("/profiles", { itemId: "ann", properties: { essay: "é".repeat(100_000), ...many, city: "Oslo" } });
  await app.visit("ann");
  const session = await app.store.load("session", "ann-session");
  expect(session.profile).toMatchObject({ properties: { city: "Oslo", nbOfVisits: 1 }, segments: ["all"] });
  expect(JSON.stringify(session).length).toBeLessThan(18_000);
  expect(Object.keys((await app.admin("/profiles/ann")).properties).length).toBeGreaterThan(3000);
});
