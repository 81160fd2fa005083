import type { VNode } from "preact";
import type { Json } from "../../model/json.ts";
import { isObject } from "../../model/json.ts";
import { isUnfilled, objectOf } from "../builder/edit.ts";
import { writtenValue } from "../builder/operators.ts";
import { useBuilderOptions } from "../builder/options.ts";
import { refusalInWords } from "../builder/refusal.ts";
import { formatText } from "../ui/format.ts";

function isHalfBuilt(value: Json | undefined): boolean {
  if (value === undefined) return false;
  if (isUnfilled(value)) return true;
  if (!isObject(value)) return Array.isArray(value) && value.some(isHalfBuilt);
  const values = objectOf(value.parameterValues);
  const compares = formatText(value.type).endsWith("PropertyCondition");
  const written = compares ? writtenValue(values) : undefined;
  const lacks = (compares && isUnfilled(values.propertyName)) || (written && isUnfilled(written.value));
  return Boolean(lacks) || Object.values(value).some(isHalfBuilt);
}

/** Why a condition that is being edited cannot be counted. */
export function Unfinished({ reason, sent }: { reason: string; sent: Json | undefined }): VNode {
  const options = useBuilderOptions();
  if (reason.endsWith(": is required") || isHalfBuilt(sent))
    return <p class="muted">Fill in the condition to see a count.</p>;
  return (
    <>
      <p>No count yet.</p>
      <p class="muted small">{refusalInWords(reason, sent, options)}</p>
    </>
  );
}
