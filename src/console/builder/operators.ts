import { type Json, type JsonObject, toList } from "../../model/json.ts";
import type { Choice } from "../ui/controls.tsx";
import { formatText } from "../ui/format.ts";
import { changed, isUnfilled } from "./edit.ts";

/** How many values an operator compares with. */
export type Arity = "none" | "one" | "two" | "many";

const OPERATORS: [id: string, label: string, arity: Arity][] = [
  ["equals", "is", "one"],
  ["notEquals", "is not", "one"],
  ["greaterThan", "is more than", "one"],
  ["greaterThanOrEqualTo", "is at least", "one"],
  ["lessThan", "is less than", "one"],
  ["lessThanOrEqualTo", "is at most", "one"],
  ["between", "is between", "two"],
  ["exists", "has a value", "none"],
  ["missing", "has no value", "none"],
  ["contains", "contains", "one"],
  ["notContains", "does not contain", "one"],
  ["startsWith", "starts with", "one"],
  ["endsWith", "ends with", "one"],
  ["matchesRegex", "matches the pattern", "one"],
  ["in", "is one of", "many"],
  ["notIn", "is none of", "many"],
  ["hasSomeOf", "has some of", "many"],
  ["hasNoneOf", "has none of", "many"],
  ["all", "has all of", "many"],
  ["inContains", "contains one of", "many"],
  ["isDay", "is on the day", "one"],
  ["isNotDay", "is not on the day", "one"],
];

export const OPERATOR_CHOICES: Choice[] = OPERATORS.map(([id, label]) => [id, label]);
export const operatorLabel = (operator: string): string => OPERATORS.find(([id]) => id === operator)?.[1] ?? operator;
export const arityOf = (operator: Json | undefined): Arity => OPERATORS.find(([id]) => id === operator)?.[2] ?? "one";

/** A value's kind is the ending of the parameter that holds it. Where several are filled in, the first counts. */
const KINDS = ["Integer", "Double", "Date", "DateExpr", ""];
export const VALUE_PARAMETERS: string[] = KINDS.flatMap((kind) => [`propertyValue${kind}`, `propertyValues${kind}`]);

export const isNumberKind = (kind: string): boolean => kind === "Integer" || kind === "Double";

function stemFor(operator: Json | undefined): string | undefined {
  const arity = arityOf(operator);
  return arity === "none" ? undefined : arity === "one" ? "propertyValue" : "propertyValues";
}

/** The value that a property condition compares with. A parameter that is there but blank still tells the kind. */
export function writtenValue(values: JsonObject): { kind: string; key: string; value: Json | undefined } | undefined {
  const stem = stemFor(values.comparisonOperator);
  if (!stem) return undefined;
  const kind =
    KINDS.find((kind) => !isUnfilled(values[stem + kind])) ?? KINDS.find((kind) => stem + kind in values) ?? "";
  return { kind, key: stem + kind, value: values[stem + kind] };
}

/** Moves the value to the parameter that another operator or kind reads. */
export function withComparison(values: JsonObject, comparisonOperator: string, kind: string): JsonObject {
  const texts = toList(writtenValue(values)?.value).map(formatText);
  const converted = texts.map((text) => (isNumberKind(kind) ? typedNumber(text) : text) ?? null);
  const stem = stemFor(comparisonOperator);
  const value = {
    none: null,
    one: converted[0] ?? null,
    two: [converted[0] ?? null, converted[1] ?? null],
    many: converted.filter((each) => !isUnfilled(each)),
  };
  const cleared = Object.fromEntries(VALUE_PARAMETERS.map((key) => [key, undefined]));
  return changed(values, {
    comparisonOperator,
    ...cleared,
    ...(stem && { [stem + kind]: value[arityOf(comparisonOperator)] }),
  });
}

/** What is no number stays text, for the server to take as a reference or to refuse. */
export function typedNumber(text: string): number | string | undefined {
  if (text.trim() === "") return undefined;
  return Number.isFinite(Number(text)) ? Number(text) : text;
}
