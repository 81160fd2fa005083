import { expect, test } from "bun:test";
import fc from "fast-check";
import { guardOf, guardReader } from "../../src/conditions/guard.ts";
import { inputsOf } from "../../src/conditions/inputs.ts";
import { resolve } from "../../src/conditions/resolve.ts";
import { fold } from "../../src/model/fold.ts";
import { openScripts } from "../support/scripts.ts";
import { eventConditions, population, SEED } from "./arbitraries.ts";
import { AT, and, eventType, holds, negation, or, property, registryOf, use } from "./registry.ts";

const registry = registryOf([], openScripts());
const resolved = (condition) => resolve(condition, registry, AT);
const inputs = (condition) => inputsOf(resolved(condition));
const page = (operator, propertyValue) => property("event", "target.itemId", operator, { propertyValue });

test("event types narrow under and, widen under or, and are unknown under not", () => {
  expect(inputs(and(or(eventType("View"), eventType("buy")), page("exists"))).eventTypes).toEqual(
    new Set(["view", "buy"]),
  );
  for (const anyEvent of [page("exists"), or(eventType("view"), page("exists")), negation(eventType("view"))]) {
    expect(inputs(anyEvent).eventTypes).toBeUndefined();
  }
});

test("a condition says what it reads of the profile", () => {
  const condition = and(
    use("profileSegmentCondition", { segments: ["VIP"], matchType: "notIn" }),
    use("scoringCondition", { scoringPlanId: "worth", scoreValue: 5 }),
    use("pastEventCondition", { eventCondition: eventType("buy") }),
  );
  expect(inputs(condition)).toEqual({
    eventTypes: undefined,
    subjects: new Set(["profile"]),
    profilePaths: [["segments"], ["scores", "worth"]],
    segments: ["VIP"],
    scoringPlans: ["worth"],
    dependsOnTime: false,
    histories: [expect.objectContaining({ events: resolved(eventType("buy")) })],
  });
  expect(inputs(property("profile", "getItemId()", "exists")).profilePaths).toBeUndefined();
});

test("only dates that count from now depend on time", () => {
  const seen = (propertyValueDateExpr) => property("event", "timeStamp", "lessThan", { propertyValueDateExpr });
  const past = (values) => use("pastEventCondition", { eventCondition: eventType("buy"), ...values });
  const conditions = [
    seen("now-1d"),
    past({ numberOfDays: 3 }),
    past({ eventCondition: seen("now") }),
    seen("2024-01-01||+1d"),
  ];
  expect(conditions.map((condition) => inputs(condition).dependsOnTime)).toEqual([true, true, true, false]);
});

test("the guard is the sharpest test that must pass", () => {
  const scope = property("event", "scope", "equals", { propertyValue: "shop" });
  const guard = (condition) => guardOf(resolved(condition));
  expect(guard(and(eventType("view"), scope, page("exists"), or(page("equals", "A"), page("equals", "7.0"))))).toEqual({
    subject: "event",
    path: ["target", "itemId"],
    is: "oneOf",
    texts: ["a", "7.0", "7"],
  });
  expect(guard(or(page("equals", "a"), page("startsWith", "b")))).toMatchObject({
    is: "startingWith",
    texts: ["a", "b"],
  });
  expect([guard(or(page("equals", "a"), scope)), guard(page("notEquals", "a"))]).toEqual([undefined, undefined]);
});

test("no event that passes is ruled out by its type or by the guard", () => {
  const events = population().filter((item) => item.itemType === "event");
  const admits = ({ is, texts }, key) =>
    is === "present" || texts.some((text) => (is === "oneOf" ? key === text : key.startsWith(text)));
  const sound = (condition) => {
    const predicate = resolved(condition);
    const { eventTypes } = inputsOf(predicate);
    const guard = guardOf(predicate);
    return events
      .filter((event) => holds(predicate, { event }))
      .every(
        (event) =>
          (eventTypes?.has(fold(event.eventType)) ?? true) &&
          (!guard || guardReader(guard)({ event }).some((key) => admits(guard, key))),
      );
  };
  fc.assert(fc.property(eventConditions, sound), { seed: SEED, numRuns: 400 });
});
