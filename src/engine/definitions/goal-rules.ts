import type { Campaign, Goal, Rule } from "../../model/definition-kinds.ts";
import { type Action, type Condition, metadata } from "../../model/definitions.ts";
import type { JsonObject } from "../../model/json.ts";
import { booleanCondition, newRule, typed } from "./new-rule.ts";

// Goals and campaigns work through rules that are derived from them and never stored, so none can be left behind.

type Stamp = [root: "systemProperties", group: "goals" | "campaigns", key: string];
type Stage = "Start" | "Target";

export const goalStamp = (goalId: string, stage: Stage): Stamp => [
  "systemProperties",
  "goals",
  `${goalId}${stage}Reached`,
];
export const campaignStamp = (campaignId: string): Stamp => ["systemProperties", "campaigns", `${campaignId}Engaged`];

function inSession(propertyName: string, comparisonOperator: string, value: JsonObject = {}): Condition {
  return typed("sessionPropertyCondition", { propertyName, comparisonOperator, ...value });
}

function stamped([root, group, key]: Stamp, operator: "exists" | "missing"): Condition {
  return inSession(`${root}.${group}["${key}"]`, operator);
}

function stampActions([root, group, key]: Stamp): Action[] {
  const stamp = { setPropertyName: `${root}.${group}(${key})`, setPropertyValueCurrentEventTimestamp: true };
  return [true, false].map((storeInSession) => typed("setPropertyAction", { ...stamp, storeInSession }));
}

function derivedRule(owner: Goal | Campaign, stage: string, all: Condition[], actions: Action[], priority = 0): Rule {
  const { id, name, scope, enabled } = owner.metadata;
  const described = { id: `${id}${stage}Event`, name: `${stage} of ${owner.itemType} ${name ?? id}` };
  return newRule(
    metadata({ ...described, scope, enabled, hidden: true }),
    booleanCondition("and", all),
    actions,
    priority,
  );
}

export function goalRules(goal: Goal): Rule[] {
  const { itemId, startEvent, targetEvent, campaignId } = goal;
  const [start, target] = [goalStamp(itemId, "Start"), goalStamp(itemId, "Target")];
  const engaged = campaignId ? [stamped(campaignStamp(campaignId), "exists")] : [];
  const rules: Rule[] = [];
  if (startEvent) {
    rules.push(derivedRule(goal, "Start", [startEvent, stamped(start, "missing"), ...engaged], stampActions(start)));
  }
  if (targetEvent) {
    const started = startEvent ? [stamped(start, "exists")] : [];
    const eventTarget = { itemId, itemType: "goal", scope: goal.metadata.scope, metadata: goal.metadata, campaignId };
    const announce = typed("sendEventAction", { eventType: "goal", eventTarget, toBePersisted: false });
    const reached = [targetEvent, stamped(target, "missing"), ...started, ...engaged];
    rules.push(derivedRule(goal, "Target", reached, [...stampActions(target), announce]));
  }
  return rules;
}

export function campaignRules(campaign: Campaign): Rule[] {
  const { itemId, entryCondition, startDate, endDate } = campaign;
  if (!entryCondition) return [];
  const entered = [entryCondition];
  if (startDate) entered.push(inSession("timeStamp", "greaterThan", { propertyValueDate: startDate }));
  if (endDate) entered.push(inSession("timeStamp", "lessThan", { propertyValueDate: endDate }));
  return [derivedRule(campaign, "Entry", entered, stampActions(campaignStamp(itemId)), -5)];
}
