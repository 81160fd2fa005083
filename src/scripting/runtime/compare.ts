import { getOwn } from "../../model/json.ts";
import { readInstant } from "../../model/time.ts";
import { compareNumbers, parsedNumberIn } from "./numbers.ts";
import type { ScriptRun } from "./run.ts";
import { Double, fail, Item, isMap, isNumeric, JavaDate, kindOf, lift, mapKeysOf, type ScriptValue } from "./values.ts";

/** Java's `equals`: values of two types always differ. */
export function sameValue(left: ScriptValue, right: ScriptValue, run: ScriptRun, depth = 0): boolean {
  if (typeof left === "string") run.scan(left.length);
  if (left === right) return true;
  if (left instanceof Double) return right instanceof Double && Object.is(left.value, right.value);
  if (left instanceof JavaDate) return right instanceof JavaDate && left.time === right.time;
  if (left instanceof Item) return right instanceof Item && left.fields.itemId === right.fields.itemId;
  const same = (a: ScriptValue | undefined, b: ScriptValue | undefined): boolean =>
    b !== undefined && sameValue(lift(a), lift(b), run, run.descend(depth));
  if (Array.isArray(left)) {
    return Array.isArray(right) && left.length === right.length && left.every((each, at) => same(each, right[at]));
  }
  if (!isMap(left) || !isMap(right)) return false;
  const [keys, others] = [mapKeysOf(left), mapKeysOf(right)];
  run.step(keys.length + others.length);
  return keys.length === others.length && keys.every((key) => same(left[key], getOwn(right, key)));
}

export function indexIn(list: readonly ScriptValue[], sought: ScriptValue, run: ScriptRun): number {
  return list.findIndex((element) => {
    run.step();
    return sameValue(lift(element), sought, run);
  });
}

/** The `==` of both languages: a number equals text that spells it, and so does a boolean. */
export function looselyEqual(left: ScriptValue, right: ScriptValue, run: ScriptRun): boolean {
  if (isNumeric(left) || isNumeric(right)) {
    const [a, b] = [left, right].map((side) => (typeof side === "boolean" ? Number(side) : parsedNumberIn(side)));
    return a !== undefined && b !== undefined && compareNumbers(a, b) === 0;
  }
  if (typeof left === "boolean" && typeof right === "string") return String(left) === right;
  if (typeof left === "string" && typeof right === "boolean") return left === String(right);
  if (left instanceof JavaDate || right instanceof JavaDate) return timeIn(left) === timeIn(right);
  return sameValue(left, right, run);
}

/** Negative, zero or positive. With null it is NaN, so that every comparison is false. */
export function order(left: ScriptValue, right: ScriptValue, run: ScriptRun): number {
  if (left === null || right === null) return Number.NaN;
  if (typeof left === "string" && typeof right === "string") return compareAsJava(left, right, run);
  const dates = left instanceof JavaDate || right instanceof JavaDate;
  const [a, b] = dates ? [timeIn(left), timeIn(right)] : [parsedNumberIn(left), parsedNumberIn(right)];
  if (a === undefined || b === undefined) return fail(`cannot compare ${kindOf(left)} with ${kindOf(right)}`);
  return compareNumbers(a, b);
}

/** As `String.compareTo`, whose result is a distance and not only a sign. */
export function compareAsJava(left: string, right: string, run: ScriptRun): number {
  const shared = Math.min(left.length, right.length);
  run.scan(shared * 8);
  for (let at = 0; at < shared; at++) {
    if (left[at] !== right[at]) return left.charCodeAt(at) - right.charCodeAt(at);
  }
  return left.length - right.length;
}

/** Dates among properties are stored as ISO text, so such text serves as a date. */
export function timeIn(value: ScriptValue): number | undefined {
  if (value instanceof JavaDate) return value.time;
  return typeof value === "string" ? readInstant(value) : undefined;
}
