import { expect, test } from "bun:test";
import { PatternAllowance } from "../../src/conditions/pattern.ts";
import { parsePublicCondition, resolvePublic } from "../../src/conditions/public.ts";
import { openScripts, testScripts } from "../support/scripts.ts";
import { and, customType, eventType, holds, itemOf, negation, or, property, registryOf, use } from "./registry.ts";

const count = (operator, values) => property("profile", "properties.count", operator, values);
const isTwo = count("equals", { propertyValueInteger: 2 });
const scripted = count("equals", { propertyValueInteger: "script::1+1" });
const types = [
  customType("doubled", count("equals", { propertyValueInteger: "script::half*2" })),
  customType("computed", property("profile", "getItemId()", "exists")),
  customType("has", property("profile", "parameter::name", "exists")),
  customType("wraps", and("parameter::inner")),
];
// Layers two and three are off, so only the first stands between a visitor and the interpreters.
const open = registryOf(types, openScripts());
const profile = itemOf("profile", "ann", { properties: { count: 2, note: "see script::1" } });

function answer(condition, { sanitize = true, registry = open } = {}) {
  const parsed = parsePublicCondition(condition, { sanitize, path: "filter" });
  return parsed ? holds(resolvePublic(parsed, registry), { profile }) : "dropped";
}

test.each([
  scripted,
  or(isTwo, negation(and(scripted))),
  count("in", { propertyValues: ["2", ["parameter::x"]] }),
  use("doubled", { half: "script::1" }),
  use("matchAllCondition", JSON.parse('{"__proto__": {"a": "script::1"}}')),
  Array.from({ length: 50_000 }).reduce(negation, scripted),
])("a condition that holds a script is dropped (%#)", (condition) => {
  expect(answer(condition)).toBe("dropped");
});

test("a text that only mentions a script is data", () => {
  expect(answer(property("profile", "properties.note", "equals", { propertyValue: "see script::1" }))).toBe(true);
});

test("an administrator's type runs its own scripts for a visitor", () => {
  expect(
    [use("doubled", { half: 1 }), use("doubled", { half: 2 }), use("computed")].map((each) => answer(each)),
  ).toEqual([true, false, true]);
});

test("a visitor's property name is never OGNL, by any route", () => {
  const direct = property("profile", "getItemId()", "exists");
  for (const condition of [direct, use("has", { name: "getItemId()" }), use("wraps", { inner: direct })]) {
    expect([answer(condition), answer(condition, { sanitize: false })]).toEqual([false, true]);
  }
  expect(answer(use("has", { name: "itemId" }))).toBe(true);
});

test("without sanitizing, the expression filter still decides", () => {
  expect(answer(scripted, { sanitize: false })).toBe(true);
  expect(answer(scripted, { sanitize: false, registry: registryOf([], testScripts()) })).toBe(false);
});

test("a faulty part is false and spoils nothing else", () => {
  for (const faulty of [
    use("noSuchCondition"),
    count("soundsLike"),
    count("notEquals"),
    count("matchesRegex", { propertyValue: "(" }),
  ]) {
    expect([answer(faulty), answer(or(faulty, isTwo))]).toEqual([false, true]);
  }
  expect(answer(negation(use("noSuchCondition")))).toBe(false);
  for (const length of [1000, 1001]) expect(answer(Array.from({ length }).reduce(negation, isTwo))).toBe(false);
});

test("a visitor may only ask for so much pattern matching", () => {
  const long = count("matchesRegex", { propertyValue: "2.{0,600}" });
  const parsed = parsePublicCondition(long, { sanitize: true, path: "filter" });
  const allowance = new PatternAllowance();
  expect([1, 2].map(() => holds(resolvePublic(parsed, open, allowance), { profile }))).toEqual([true, false]);
});

test("an event condition passes, except among past events", () => {
  expect(answer(eventType("tap"))).toBe(true);
  const past = parsePublicCondition(use("pastEventCondition", { eventCondition: eventType("tap") }), {
    sanitize: true,
    path: "",
  });
  expect(resolvePublic(past, open)).toMatchObject({ events: { path: ["eventType"] } });
});

test("input that is no condition is refused", () => {
  expect(() => answer({ type: 5 })).toThrow("filter.type: expected the id of a condition type");
});
