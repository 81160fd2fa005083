import type { ClassifierKind } from "../../model/definition-kinds.ts";
import type { Condition } from "../../model/definitions.ts";
import { fold } from "../../model/fold.ts";
import { toList } from "../../model/json.ts";
import { conditionsIn } from "./tagged-conditions.ts";

/**
 * A condition without its mentions of a deleted segment or scoring plan, or undefined where nothing else is left. A
 * mention in another case goes too, unless it is the id of one of the `remaining` segments.
 */
export function removeReferences(
  condition: Condition,
  kind: ClassifierKind,
  id: string,
  remaining: readonly string[],
): Condition | undefined {
  const { type, parameterValues: values } = condition;
  const withValues = (changed: Condition["parameterValues"]): Condition => ({
    type,
    parameterValues: { ...values, ...changed },
  });
  if (type === "scoringCondition" && kind === "scoring") return values.scoringPlanId === id ? undefined : condition;
  if (type === "profileSegmentCondition" && kind === "segment") {
    const segments = toList(values.segments).filter(
      (named) => fold(String(named)) !== fold(id) || (named !== id && remaining.includes(String(named))),
    );
    if (segments.length === toList(values.segments).length) return condition;
    return segments.length > 0 ? withValues({ segments }) : undefined;
  }
  if (type === "booleanCondition") {
    const before = conditionsIn(values.subConditions);
    const subConditions = before.flatMap((part) => removeReferences(part, kind, id, remaining) ?? []);
    return subConditions.length > 1 || subConditions.length === before.length
      ? withValues({ subConditions })
      : subConditions[0];
  }
  if (type === "notCondition" || type === "nestedCondition") {
    const [subCondition] = conditionsIn(values.subCondition).flatMap(
      (part) => removeReferences(part, kind, id, remaining) ?? [],
    );
    return subCondition && withValues({ subCondition });
  }
  return condition;
}
