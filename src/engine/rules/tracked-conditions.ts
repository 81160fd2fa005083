import { compile } from "../../conditions/closure.ts";
import { resolve, type TypeRegistry } from "../../conditions/resolve.ts";
import type { Condition } from "../../model/definitions.ts";
import type { JsonObject } from "../../model/json.ts";
import { newEvent } from "../../model/new-event.ts";
import type { Tracked } from "../contexts/compiled-definitions.ts";
import { booleanCondition, typed } from "../definitions/new-rule.ts";
import { taggedPart } from "../definitions/tagged-conditions.ts";

export function trackedBy(ruleCondition: Condition, registry: TypeRegistry, origin: string): Tracked | undefined {
  const condition = taggedPart(ruleCondition, "trackedCondition", registry.conditionTypes);
  if (!condition) return undefined;
  const pages =
    taggedPart(ruleCondition, "sourceEventCondition", registry.conditionTypes) ?? declaredPages(condition, registry);
  if (!pages) return { condition, appliesTo: () => true };
  const matches = compile(resolve(pages, registry, { origin, path: "condition" }));
  return {
    condition,
    appliesTo: (source, now) => matches({ event: newEvent("", "", { source }), now }),
  };
}

/** A custom type may tie its parameters to the source, as in `path:properties.pageInfo.pagePath, …`. */
function declaredPages({ type, parameterValues }: Condition, registry: TypeRegistry): Condition | undefined {
  const declared = registry.conditionTypes.get(type)?.parameters.find(({ id }) => id === "trackedConditionParameters");
  if (typeof declared?.defaultValue !== "string") return undefined;
  const tests = declared.defaultValue.split(",").flatMap((pair) => {
    const [parameter = "", property] = pair.split(":").map((name) => name.trim());
    const propertyValue = parameterValues[parameter];
    const test = { propertyName: `source.${property}`, comparisonOperator: "equals", propertyValue };
    return property && propertyValue ? typed("eventPropertyCondition", test) : [];
  });
  return tests.length > 0 ? booleanCondition("and", tests) : undefined;
}

export function trackedFor(all: readonly Tracked[], source: JsonObject | undefined, now: number): Condition[] {
  if (all.length === 0) return [];
  const conditions = all.filter((tracked) => tracked.appliesTo(source, now)).map((tracked) => tracked.condition);
  return [...new Map(conditions.map((condition) => [JSON.stringify(condition), condition])).values()];
}
