import type { Explanation } from "../../conditions/explain.ts";
import { type Json, toList } from "../../model/json.ts";
import { isUnfilled } from "../builder/edit.ts";
import { hintFor, ignoredParameters, inReadingOrder, labelOf } from "../builder/hints.ts";
import { operatorLabel, writtenValue } from "../builder/operators.ts";
import { type BuilderOptions, choicesIn, nameOfPath, nameOfType } from "../builder/options.ts";
import { formatText, formatValue } from "../ui/format.ts";

/** One condition in words, without those nested in it. */
export function sentenceOf(
  { type, parameterValues: values }: Pick<Explanation, "type" | "parameterValues">,
  options: BuilderOptions,
): string {
  if (type === "booleanCondition")
    return formatText(values.operator).toLowerCase() === "and" ? "All of these" : "Any of these";
  if (type === "notCondition") return "Not this";
  if (values.propertyName !== undefined && values.comparisonOperator !== undefined) {
    const subject = type.startsWith("event") ? "event" : type.startsWith("session") ? "session" : "profile";
    const words = [
      nameOfPath(options, subject, formatText(values.propertyName)),
      operatorLabel(formatText(values.comparisonOperator)),
    ];
    return [...words, formatValue(writtenValue(values)?.value)].join(" ").trim();
  }
  const name = nameOfType(options, type);
  const given = Object.entries(values)
    .filter(([id, value]) => !isUnfilled(value) && !ignoredParameters(type, values).includes(id))
    .sort(([a], [b]) => inReadingOrder(type, a, b));

  // A value that was chosen speaks for itself. One that was typed needs its parameter's name, unless it stands alone.
  const phraseOf = ([id, value]: [string, Json | undefined], index: number): string => {
    const { choices, place } = hintFor(type, id);
    const labels = new Map(choicesIn(options, choices));
    const text = toList(value)
      .map((each) => labels.get(formatText(each)) ?? formatValue(each))
      .join(", ");
    if (choices || place || labelOf(type, id) === name) return ` ${text}`;
    const phrase = id === "numberOfDays" ? `in the last ${text} days` : `${labelOf(type, id).toLowerCase()} ${text}`;
    return `${index > 0 ? "," : ""} ${phrase}`;
  };
  return given.length > 0 ? `${name}:${given.map(phraseOf).join("")}` : name;
}
