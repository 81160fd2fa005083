import { type Condition, type ConditionType, conditionSchema } from "../../model/definitions.ts";
import { type Json, toList } from "../../model/json.ts";
import { booleanCondition } from "./new-rule.ts";

export type ConditionTypes = ReadonlyMap<string, ConditionType>;

export function conditionsIn(value: Json | undefined): Condition[] {
  return toList(value).flatMap((element) => conditionSchema.safeParse(element).data ?? []);
}

/** The part of a condition whose types carry a system tag, as the rule wrote it. */
export function taggedPart(condition: Condition, tag: string, types: ConditionTypes): Condition | undefined {
  const { subConditions, operator } = condition.parameterValues;
  if (!subConditions) return types.get(condition.type)?.metadata.systemTags.includes(tag) ? condition : undefined;
  const children = conditionsIn(subConditions);
  const parts = children.flatMap((child) => taggedPart(child, tag, types) ?? []);
  if (parts.length === 0) return undefined;
  if (parts.length === children.length && parts.every((part, index) => part === children[index])) return condition;
  return booleanCondition(String(operator).toLowerCase() === "and" ? "and" : "or", parts);
}
