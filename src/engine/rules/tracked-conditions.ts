import { compile } from "../../conditions/closure.ts";
import { resolve, type Vocabulary } from "../../conditions/resolve.ts";
import type { Condition } from "../../model/definitions.ts";
import type { JsonObject } from "../../model/json.ts";
import { newEvent } from "../visit/new-event.ts";
import { joined, typed } from "./new-rule.ts";
import { taggedPart } from "./tagged-conditions.ts";

/** A form or a video that a tracker should watch, and the pages on which it should. */
export interface Tracked {
  condition: Condition;
  appliesTo(source: JsonObject | undefined, now: number): boolean;
}

export function trackedBy(ruleCondition: Condition, vocabulary: Vocabulary, origin: string): Tracked | undefined {
  const condition = taggedPart(ruleCondition, "trackedCondition", vocabulary.conditionTypes);
  if (!condition) return undefined;
  const pages =
    taggedPart(ruleCondition, "sourceEventCondition", vocabulary.conditionTypes) ??
    declaredPages(condition, vocabulary);
  if (!pages) return { condition, appliesTo: () => true };
  const matches = compile(resolve(pages, vocabulary, { origin, path: "condition" }));
  return {
    condition,
    appliesTo: (source, now) => matches({ event: newEvent("", "", { source }), now, eventTimes: () => [] }),
  };
}

/** A custom type may tie its parameters to the source, as in `path:properties.pageInfo.pagePath, …`. */
function declaredPages({ type, parameterValues }: Condition, vocabulary: Vocabulary): Condition | undefined {
  const declared = vocabulary.conditionTypes
    .get(type)
    ?.parameters.find(({ id }) => id === "trackedConditionParameters");
  if (typeof declared?.defaultValue !== "string") return undefined;
  const tests = declared.defaultValue.split(",").flatMap((pair) => {
    const [parameter = "", property] = pair.split(":").map((name) => name.trim());
    const propertyValue = parameterValues[parameter];
    const test = { propertyName: `source.${property}`, comparisonOperator: "equals", propertyValue };
    return property && propertyValue ? typed("eventPropertyCondition", test) : [];
  });
  return tests.length > 0 ? joined("and", tests) : undefined;
}

export function trackedFor(all: readonly Tracked[], source: JsonObject | undefined, now: number): Condition[] {
  if (all.length === 0) return [];
  const conditions = all.filter((tracked) => tracked.appliesTo(source, now)).map((tracked) => tracked.condition);
  return [...new Map(conditions.map((condition) => [JSON.stringify(condition), condition])).values()];
}
