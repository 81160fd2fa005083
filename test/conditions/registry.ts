import { builtInConditionTypes } from "../../src/conditions/built-in.ts";
import { compile } from "../../src/conditions/closure.ts";
import { conditionTypeSchema } from "../../src/model/definitions.ts";
import { newProfile } from "../../src/model/items.ts";
import { testScripts } from "../support/scripts.ts";

/** A Wednesday, at noon. */
export const NOW = Date.parse("2024-03-13T12:00:00Z");
export const AT = { origin: "test", path: "condition" };

export function registryOf(customTypes = [], scripts = testScripts()) {
  const types = [...builtInConditionTypes, ...customTypes];
  return { conditionTypes: new Map(types.map((type) => [type.metadata.id, type])), scripts };
}

export function customType(id, parentCondition, systemTags = []) {
  return conditionTypeSchema.parse({ metadata: { id, systemTags }, parentCondition });
}

export const use = (type, parameterValues = {}) => ({ type, parameterValues });
export const and = (...subConditions) => use("booleanCondition", { operator: "and", subConditions });
export const or = (...subConditions) => use("booleanCondition", { operator: "or", subConditions });
export const negation = (subCondition) => use("notCondition", { subCondition });
export const eventType = (eventTypeId) => use("eventTypeCondition", { eventTypeId });

export function property(kind, propertyName, comparisonOperator, values = {}) {
  return use(`${kind}PropertyCondition`, { propertyName, comparisonOperator, ...values });
}

export function itemOf(kind, itemId, fields = {}) {
  const timed = { itemId, itemType: kind, timeStamp: "2024-03-13T11:00:00Z", properties: {} };
  if (kind === "profile") return { ...newProfile(itemId), ...fields };
  if (kind === "session") return { ...timed, systemProperties: {}, size: 0, duration: 0, ...fields };
  return { ...timed, eventType: "view", persistent: true, ...fields };
}

export function holds(predicate, subjects = {}) {
  return compile(predicate)({ now: NOW, ...subjects });
}
