import { expect, spyOn, test } from "bun:test";
import fc from "fast-check";
import { compileRule } from "../../../src/engine/rules/compile-rule.ts";
import { testApp } from "../../support/app.ts";
import {
  and,
  did,
  eventHas,
  increment,
  on,
  or,
  profileHas,
  rule,
  set,
  typed,
  view,
} from "../../support/definitions.ts";

test("every one of 51 rules is listed and runs, beside one whose actions are null", async () => {
  await using app = await testApp();
  await app.admin("/rules", { ...rule("a-hollow", on("view")), actions: null });
  for (let index = 0; index < 51; index++) await app.admin("/rules", rule(`r${index}`, on("view"), increment("fired")));
  await app.restart();
  expect((await app.admin("/rules")).filter(({ id }) => /^r\d/.test(id))).toHaveLength(51);
  expect((await app.visit("ann", [view])).profileProperties.fired).toBe(51);
});

test("a rule that names no event type is tried on every event", async () => {
  await using app = await testApp();
  await app.admin("/rules", rule("priced", eventHas("properties.price", "exists"), increment("priced")));
  const events = ["view", "order", "other"].map((eventType) => ({ eventType, properties: { price: 3 } }));
  expect((await app.visit("ann", [...events, view])).profileProperties.priced).toBe(3);
});

test("a rule may join an event condition and a profile condition with or", async () => {
  await using app = await testApp();
  const either = or(eventHas("properties.gift", "equals", "yes"), profileHas("properties.tier", "equals", "gold"));
  await app.admin("/rules", rule("either", and(on("order"), either), increment("wrapped")));
  await app.admin("/profiles", { itemId: "gold", properties: { tier: "gold" } });
  const [gift, plain] = [{ eventType: "order", properties: { gift: "yes" } }, { eventType: "order" }];
  expect((await app.visit("gold", [plain])).profileProperties.wrapped).toBe(1);
  expect((await app.visit("tin", [plain, gift])).profileProperties.wrapped).toBe(1);
});

test("a nested custom type works whatever its id ends in", async () => {
  await using app = await testApp();
  await app.admin("/definitions/conditions", { metadata: { id: "viewed" }, parentCondition: on("view") });
  await app.admin("/rules", rule("count", and(typed("viewed"), typed("matchAllCondition")), increment("views")));
  expect((await app.visit("ann", [view])).profileProperties.views).toBe(1);
});

test("a rule that sends its own event stops at depth 10, and that is logged once", async () => {
  await using app = await testApp();
  const echo = typed("sendEventAction", { eventType: "echo", toBePersisted: false });
  await app.admin("/rules", rule("echo", on("echo"), increment("echoes"), echo));
  expect((await app.visit("ann", [{ eventType: "echo" }])).profileProperties.echoes).toBe(11);
  expect(app.log.lines.filter(({ message }) => message.includes("chain of events"))).toHaveLength(1);
});

test("a chain that branches is cut by its number of events", async () => {
  await using app = await testApp();
  const echo = typed("sendEventAction", { eventType: "echo", toBePersisted: false });
  await app.admin("/rules", rule("echo", on("echo"), increment("echoes"), echo, echo, echo, echo));
  expect((await app.visit("ann", [{ eventType: "echo" }])).profileProperties.echoes).toBeWithin(11, 1001);
});

test("a failing action is logged and counted on its rule, and all else runs", async () => {
  await using app = await testApp();
  await app.admin(
    "/rules",
    rule("a", on("view"), set("properties.name", "Ann"), increment("name"), increment("after")),
  );
  await app.admin("/rules", rule("b", on("view"), increment("other")));
  expect((await app.visit("ann", [view, view])).profileProperties).toMatchObject({ name: "Ann", after: 2, other: 2 });
  await app.restart();
  expect(await app.admin("/rules/a/statistics")).toMatchObject({
    executionCount: 2,
    failureCount: 2,
    lastFailure: { action: "incrementPropertyAction" },
  });
  expect(app.log.lines.filter(({ level, fields }) => level === "warn" && fields.rule === "a")).toHaveLength(1);
  await app.admin("/rules/statistics", undefined, "DELETE");
  expect(await app.admin("/rules/statistics")).toEqual({});
});

test("an action's wait counts on its rule also in a run that is not sampled", async () => {
  await using app = await testApp();
  const pastEventCondition = typed("pastEventCondition", { eventCondition: on("view"), generatedPropertyKey: "views" });
  await app.admin("/rules", rule("slow", on("view"), typed("setEventOccurenceCountAction", { pastEventCondition })));
  const { history } = app.store;
  app.store.history = (question) => Bun.sleep(30).then(() => history(question));
  using _neverSampled = spyOn(Math, "random").mockReturnValue(0.5);
  await app.visit("ann", [view]);
  expect((await app.admin("/rules/slow/statistics")).actionsTime).toBeGreaterThan(20);
});

test("a rule with a half-filled action is kept, and says what is missing when it runs", async () => {
  await using app = await testApp();
  await app.admin("/rules", rule("half", on("view"), typed("incrementPropertyAction"), increment("after")));
  expect((await app.visit("ann", [view])).profileProperties.after).toBe(1);
  const { lastFailure } = await app.admin("/rules/half/statistics");
  expect(lastFailure.reason).toBe("actions[0].parameterValues.propertyName: needs a value");
});

test("an event is not among its own past events, but one earlier in the request is", async () => {
  await using app = await testApp();
  const first = and(on("order"), did("order", { operator: "eventsNotOccurred" }));
  await app.admin("/rules", rule("first", first, increment("firstOrders")));
  const order = { eventType: "order" };
  expect((await app.visit("ann", [order, order])).profileProperties.firstOrders).toBe(1);
});

test("an event that only moves the session's clock is saved", async () => {
  await using app = await testApp();
  await app.visit("ann");
  app.passDays(1 / 24);
  await app.visit("ann", [{ eventType: "idle" }]);
  await app.restart();
  expect(await app.admin("/profiles/sessions/ann-session")).toMatchObject({
    lastEventDate: "2026-03-10T13:00:00Z",
    duration: 3_600_000,
  });
});

test("the index of rules finds exactly those whose conditions hold", async () => {
  await using app = await testApp();
  const word = fc.constantFrom("a", "ab", "Ab", "abc", "é", "b", "7", "7.0");
  const operator = fc.constantFrom("equals", "startsWith", "exists", "notEquals", "contains");
  const test = fc
    .tuple(fc.constantFrom("properties.x", "properties.y"), operator, word)
    .map((parts) => eventHas(...parts));
  const type = fc.constantFrom("one", "ONE", "two");
  const condition = fc.oneof(
    test,
    fc.tuple(type, test).map(([name, each]) => and(on(name), each)),
    fc.tuple(test, test).map((both) => or(...both)),
  );
  for (const [index, each] of fc.sample(condition, { seed: 3, numRuns: 60 }).entries()) {
    await app.engine.catalog.save("rule", rule(`r${index}`, each));
  }
  const { rules, registry } = app.engine.compiler.current();
  const all = app.engine.catalog.list("rule").map((each) => compileRule(each, registry));
  const value = fc.oneof(word, fc.constantFrom(7, true, null, {}), fc.array(word, { maxLength: 2 }));
  const event = fc.record({ eventType: type, properties: fc.record({ x: value, y: value }, { requiredKeys: [] }) });
  const firing = (candidates, facts) =>
    candidates.filter((each) => each.matches(facts)).map((each) => each.rule.itemId);
  fc.assert(
    fc.property(event, (each) => {
      const facts = { event: each, now: 0 };
      expect(firing(rules.candidates(each, facts), facts)).toEqual(firing(all, facts).sort());
    }),
    { seed: 5, numRuns: 300 },
  );
});
