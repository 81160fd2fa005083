import type { ActionStep } from "../../actions/action.ts";
import { changeItem } from "../../actions/action-context.ts";
import { dateOperand } from "../../conditions/operators.ts";
import type { Predicate } from "../../conditions/predicate.ts";
import { compare, not } from "../../conditions/predicate.ts";
import type { Campaign, Goal } from "../../model/definition-kinds.ts";
import type { Profile, Session } from "../../model/items.ts";
import { copyJson } from "../../model/json.ts";
import { isoSecond } from "../../model/time.ts";
import { writeProperty } from "../../model/write-property.ts";
import type { CompiledRule, RuleTypeRegistry } from "../contexts/compiled-definitions.ts";
import { type Derivation, deriveRule } from "./derive-rule.ts";

type Stamp = [root: "systemProperties", group: "goals" | "campaigns", key: string];
type Stage = "Start" | "Target";

export const goalStamp = (goalId: string, stage: Stage): Stamp => [
  "systemProperties",
  "goals",
  `${goalId}${stage}Reached`,
];
export const campaignStamp = (campaignId: string): Stamp => ["systemProperties", "campaigns", `${campaignId}Engaged`];

const stamped = (stamp: Stamp): Predicate => compare("session", stamp, { is: "present" });

function stampStep(stamp: Stamp): CompiledRule["steps"][number] {
  const run: ActionStep = (context) => {
    const time = isoSecond(Date.parse(context.event.timeStamp));
    const write = (item: Profile | Session): boolean => writeProperty(item, stamp, time);
    return changeItem(context, true, write) | changeItem(context, false, write);
  };
  return { type: "setPropertyAction", run };
}

export function goalRules(goal: Goal, registry: RuleTypeRegistry): CompiledRule[] {
  const { itemId, startEvent, targetEvent, campaignId } = goal;
  const [start, target] = [goalStamp(itemId, "Start"), goalStamp(itemId, "Target")];
  const engaged = campaignId ? [stamped(campaignStamp(campaignId))] : [];
  const derivations: Derivation[] = [];
  if (startEvent) {
    derivations.push({
      stage: "Start",
      condition: startEvent,
      also: [not(stamped(start)), ...engaged],
      steps: [stampStep(start)],
    });
  }
  if (targetEvent) {
    const reached = { itemId, itemType: "goal", scope: goal.metadata.scope, metadata: goal.metadata, campaignId };
    const run: ActionStep = (context) =>
      context.raise({ eventType: "goal", properties: {}, target: copyJson(reached), persistent: false });
    const also = [not(stamped(target)), ...(startEvent ? [stamped(start)] : []), ...engaged];
    derivations.push({
      stage: "Target",
      condition: targetEvent,
      also,
      steps: [stampStep(target), { type: "sendEventAction", run }],
    });
  }
  return derivations.map((derivation) => deriveRule(goal, derivation, registry));
}

export function campaignRules(campaign: Campaign, registry: RuleTypeRegistry): CompiledRule[] {
  const { itemId, entryCondition: condition, startDate, endDate } = campaign;
  if (!condition) return [];
  const [lower, upper] = [startDate, endDate].map((date) =>
    date ? { operand: dateOperand(date), inclusive: false } : undefined,
  );
  const also = lower || upper ? [compare("session", ["timeStamp"], { is: "inRange", lower, upper })] : [];
  return [
    deriveRule(
      campaign,
      { stage: "Entry", condition, also, steps: [stampStep(campaignStamp(itemId))], priority: -5 },
      registry,
    ),
  ];
}
