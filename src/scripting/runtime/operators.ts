import { entryOf, keyList } from "../library/collections.ts";
import { textArgument } from "../library/method.ts";
import { matchesWhole } from "../library/regex.ts";
import { needle } from "../library/text.ts";
import type { BinaryOperator } from "../syntax/tree.ts";
import { indexIn, looselyEqual, order } from "./compare.ts";
import { joinTexts, toText } from "./convert.ts";
import type { Dialect } from "./dialects.ts";
import { arithmetic, toDouble, toScriptNumber } from "./numbers.ts";
import type { ScriptRun } from "./run.ts";
import { Double, isMap, isNumeric, lift, type ScriptNumber, type ScriptValue } from "./values.ts";

export function applyBinary(
  operator: BinaryOperator,
  left: ScriptValue,
  right: ScriptValue,
  dialect: Dialect,
  run: ScriptRun,
): ScriptValue {
  switch (operator) {
    case "==":
      return looselyEqual(left, right, run);
    case "!=":
      return !looselyEqual(left, right, run);
    case "<":
      return order(left, right, run) < 0;
    case "<=":
      return order(left, right, run) <= 0;
    case ">":
      return order(left, right, run) > 0;
    case ">=":
      return order(left, right, run) >= 0;
    case "+":
      return add(left, right, run);
    case "#":
      return joinTexts(left, right, run);
    case "/":
      return dialect.divide(toScriptNumber(left), toScriptNumber(right));
    case "**":
      return power(toScriptNumber(left), toScriptNumber(right));
    case "~=":
      return left !== null && matchesWhole(toText(left, run), textArgument(right, run), run);
    case "contains":
      return contains(left, right, run);
    case "in":
      return elementsOf(right, run).some((element) => looselyEqual(left, lift(element), run));
    default:
      return arithmetic(operator, toScriptNumber(left), toScriptNumber(right));
  }
}

function add(left: ScriptValue, right: ScriptValue, run: ScriptRun): ScriptValue {
  if (isNumeric(left) && isNumeric(right)) return arithmetic("+", left, right);
  return Array.isArray(left) ? run.own(left.concat(right)) : joinTexts(left, right, run);
}

function power(base: ScriptNumber, exponent: ScriptNumber): ScriptNumber {
  const result = toDouble(base) ** toDouble(exponent);
  const fitsInt = typeof base === "number" && typeof exponent === "number" && Math.abs(result) < 2 ** 31;
  return fitsInt ? result | 0 : new Double(result);
}

function contains(whole: ScriptValue, part: ScriptValue, run: ScriptRun): boolean {
  run.touch(whole);
  if (typeof whole === "string") return part !== null && whole.includes(needle(whole, part, run));
  if (Array.isArray(whole)) return indexIn(whole, part, run) >= 0;
  return isMap(whole) && entryOf(whole, part, run) !== undefined;
}

/** What a loop or a projection goes through: a list's elements, a map's values, or else the value itself. */
export function elementsOf(value: ScriptValue, run: ScriptRun): readonly ScriptValue[] {
  run.touch(value);
  if (isMap(value)) return keyList(value, run).map((key) => lift(value[key]));
  if (!Array.isArray(value)) return value === null ? [] : [value];
  run.step(value.length);
  return [...value];
}

/** MVEL's `== empty`. */
export function isEmpty(value: ScriptValue, run: ScriptRun): boolean {
  if (typeof value === "string") {
    run.scan(value.length);
    return value.trim() === "";
  }
  if (Array.isArray(value)) return value.length === 0;
  if (isMap(value)) return keyList(value, run).length === 0;
  return isNumeric(value) ? toDouble(value) === 0 : value === null || value === false;
}
