import { expect, test } from "bun:test";
import { compileOver } from "../../src/conditions/closure.ts";
import { resolve } from "../../src/conditions/resolve.ts";
import { openScripts } from "../support/scripts.ts";
import { closureBackEnd, testCaseTable } from "./back-end.ts";
import { AT, and, eventType, holds, itemOf, NOW, or, property, registryOf, use } from "./registry.ts";

testCaseTable("the closure", closureBackEnd);

const registry = registryOf([], openScripts());
const profile = itemOf("profile", "ann", { properties: { tier: "gold", age: 34 } });
const session = itemOf("session", "s", { profileId: "ann", profile: itemOf("profile", "ann") });
const event = itemOf("event", "e", { eventType: "buy" });
const inRule = (condition, subjects = { profile, session, event }) => holds(resolve(condition, registry, AT), subjects);
const gold = { propertyValue: "gold" };

test("a rule may join conditions on different items with or", () => {
  expect(inRule(or(eventType("view"), property("profile", "properties.tier", "equals", gold)))).toBe(true);
  expect(inRule(or(eventType("buy"), property("profile", "properties.tier", "missing")))).toBe(true);
  expect(inRule(or(eventType("view"), property("session", "properties.tier", "equals", gold)))).toBe(false);
});

test("a live event reaches its profile and session, and a stored one does not", () => {
  const owner = property("event", "profile.properties.tier", "equals", gold);
  expect(inRule(and(owner, property("event", "session.itemId", "equals", { propertyValue: "s" })))).toBe(true);
  expect(holds(resolve(owner, registry, { ...AT, subject: "event" }), { profile, event })).toBe(false);
});

test("a session reads the live profile, unless it is anonymous", () => {
  const condition = property("session", "profile.properties.tier", "equals", gold);
  expect(inRule(condition)).toBe(true);
  expect(inRule(condition, { profile, session: { ...session, profileId: null } })).toBe(false);
  expect(inRule(condition, { profile })).toBe(false);
});

test("an OGNL property is computed, and one that fails is missing", () => {
  expect(inRule(property("profile", "properties['age'] - 4", "equals", { propertyValueInteger: 30 }))).toBe(true);
  expect(inRule(property("profile", "properties['none'].city", "missing"))).toBe(true);
  expect(inRule(property("profile", "(1 +", "missing"))).toBe(true);
});

test("any property condition reads a lone document", () => {
  const named = property("session", "metadata.name", "contains", { propertyValue: "COME" });
  const passes = compileOver(resolve(and(named, use("idsCondition", { ids: ["a"] })), registry, AT));
  expect(passes({ itemId: "a", metadata: { name: "Welcome" } }, NOW)).toBe(true);
  expect(passes({ itemId: "b", metadata: { name: "Welcome" } }, NOW)).toBe(false);
});
