import type { VNode } from "preact";
import type { Json } from "../../model/json.ts";
import { isObject } from "../../model/json.ts";
import { isUnfilled, objectOf } from "../builder/edit.ts";
import { labelOf } from "../builder/hints.ts";
import { writtenValue } from "../builder/operators.ts";
import { formatText } from "../ui/format.ts";

/** What a condition cannot do without, unless it is given. */
const NEEDS = new Map([
  ["pastEventCondition", "eventCondition"],
  ["pastEventSumCondition", "eventCondition"],
  ["notCondition", "subCondition"],
  ["eventTypeCondition", "eventTypeId"],
  ["scoringCondition", "scoringPlanId"],
  ["goalMatchCondition", "goalId"],
]);

function isHalfBuilt(value: Json | undefined): boolean {
  if (value === undefined) return false;
  if (isUnfilled(value)) return true;
  if (!isObject(value)) return Array.isArray(value) && value.some(isHalfBuilt);
  const values = objectOf(value.parameterValues);
  const needed = NEEDS.get(formatText(value.type));
  const compares = formatText(value.type).endsWith("PropertyCondition");
  const written = compares ? writtenValue(values) : undefined;
  const lacks =
    (needed && isUnfilled(values[needed])) ||
    (compares && isUnfilled(values.propertyName)) ||
    (written && isUnfilled(written.value));
  return Boolean(lacks) || Object.values(value).some(isHalfBuilt);
}

/** Why a condition that is being edited cannot be counted. Of the path to the fault, only the end is of use here. */
export function Unfinished({ reason, condition }: { reason: string; condition: Json | undefined }): VNode {
  if (isHalfBuilt(condition)) return <p class="muted">Fill in the condition to see a count.</p>;
  return (
    <>
      <p>No count yet.</p>
      <p class="muted small">
        {reason.replace(/^[\w.[\]]*\.(\w+)(?:\[\d+\])?: /, (_, name) => `${labelOf("", name)}: `)}
      </p>
    </>
  );
}
