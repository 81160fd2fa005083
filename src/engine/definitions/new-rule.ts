import type { Rule } from "../../model/definition-kinds.ts";
import type { Action, Condition, Metadata } from "../../model/definitions.ts";
import type { JsonObject } from "../../model/json.ts";

// For the rules that the server writes itself.

/** A condition or an action: the two have one shape. */
export function typed(type: string, parameterValues: JsonObject = {}): Condition & Action {
  return { type, parameterValues };
}

export function booleanCondition(operator: "and" | "or", subConditions: Condition[]): Condition {
  const [only] = subConditions;
  return only && subConditions.length === 1 ? only : typed("booleanCondition", { operator, subConditions });
}

export function onEvents(...eventTypes: string[]): Condition {
  const each = eventTypes.map((eventTypeId) => typed("eventTypeCondition", { eventTypeId }));
  return booleanCondition("or", each);
}

export function newRule(metadata: Metadata, condition: Condition, actions: Action[], priority = 0): Rule {
  return {
    itemId: metadata.id,
    itemType: "rule",
    metadata: { ...metadata, scope: metadata.scope ?? "systemscope" },
    condition,
    actions,
    raiseEventOnlyOnceForProfile: false,
    raiseEventOnlyOnceForSession: false,
    raiseEventOnlyOnce: false,
    priority,
  };
}
