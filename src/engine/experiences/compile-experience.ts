import type { ActionStep } from "../../actions/action.ts";
import { INTERNAL_CHANGED } from "../../actions/action-context.ts";
import { compile } from "../../conditions/closure.ts";
import { inputsOf } from "../../conditions/inputs.ts";
import { ALWAYS } from "../../conditions/predicate.ts";
import { resolve } from "../../conditions/resolve.ts";
import { millionthsAt } from "../../conditions/values.ts";
import { fromMillionths } from "../../model/amounts.ts";
import type { Experience } from "../../model/definition-kinds.ts";
import type { Event } from "../../model/items.ts";
import { parsePath } from "../../model/path.ts";
import { joinPath } from "../../model/schema.ts";
import type { CompiledExperience, RuleTypeRegistry } from "../contexts/compiled-definitions.ts";
import { deriveSilentRule } from "../rules/derive-rule.ts";
import { assignmentsOf, setAssignments, wasShown, withConversion } from "./assignments.ts";

export function compileExperience(experience: Experience, registry: RuleTypeRegistry): CompiledExperience {
  const origin = `experience ${experience.itemId}`;
  const resolved = experience.audiences.map((audience, index) => {
    const path = joinPath("audiences", index, "condition");
    return {
      audience,
      predicate: audience.condition ? resolve(audience.condition, registry, { origin, path }) : ALWAYS,
    };
  });
  return {
    experience,
    audiences: resolved.map(({ audience, predicate }) => ({ audience, holds: compile(predicate) })),
    histories: resolved.flatMap(({ predicate }) => inputsOf(predicate).histories),
    goal: compileGoal(experience, registry),
  };
}

function compileGoal(experience: Experience, registry: RuleTypeRegistry): CompiledExperience["goal"] {
  const { itemId, goal } = experience;
  if (!goal) return undefined;
  const path = goal.value ? parsePath(goal.value) : undefined;
  const amountOf = (event: Event): number => (path ? fromMillionths(millionthsAt(event, path)) : 0);
  const run: ActionStep = ({ profile, event }) => {
    const amount = amountOf(event);
    setAssignments(
      profile,
      itemId,
      assignmentsOf(profile, itemId).map((each) => withConversion(each, amount)),
    );
    return INTERNAL_CHANGED;
  };

  const steps = [{ type: "countConversion", run }];
  const rule = deriveSilentRule(
    experience,
    { stage: "Conversion", condition: goal.condition, also: [wasShown(itemId)], steps },
    registry,
  );
  return { rule, amountOf };
}
