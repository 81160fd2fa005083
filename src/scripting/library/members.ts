import { getOwn } from "../../model/json.ts";
import { order, sameValue, timeIn } from "../runtime/compare.ts";
import { toText } from "../runtime/convert.ts";
import { toDouble, toInt, toLong } from "../runtime/numbers.ts";
import type { ScriptRun } from "../runtime/run.ts";
import {
  Double,
  fail,
  Item,
  isMap,
  isNumeric,
  kindOf,
  lift,
  type ScriptNumber,
  type ScriptValue,
} from "../runtime/values.ts";
import { elementAt, entryOf, LIST_METHODS, MAP_METHODS } from "./collections.ts";
import { fieldOf, ITEM_METHODS } from "./items.ts";
import { type Method, type Methods, methods } from "./method.ts";
import { slice, TEXT_METHODS } from "./text.ts";

const NUMBER_METHODS = methods<ScriptNumber>({
  intValue: [0, 0, toInt],
  longValue: [0, 0, toLong],
  doubleValue: [0, 0, (self) => new Double(toDouble(self))],
  floatValue: [0, 0, (self) => new Double(toDouble(self))],
  isNaN: [0, 0, (self) => Number.isNaN(toDouble(self))],
});

const DATE_METHODS = methods<number>({
  getTime: [0, 0, (time) => BigInt(time)],
  before: [1, 1, (time, _, other) => time < (timeIn(other) ?? fail("before takes a date"))],
  after: [1, 1, (time, _, other) => time > (timeIn(other) ?? fail("after takes a date"))],
});

const OBJECT_METHODS = methods<ScriptValue>({
  toString: [0, 0, (self: ScriptValue, run: ScriptRun) => toText(self, run)] as const,
  equals: [1, 1, (self, run, other) => sameValue(self, other, run)],
  compareTo: [1, 1, (self, run, other) => Math.sign(order(self, other ?? fail("cannot compare with null"), run)) | 0],
});

const TABLES = [TEXT_METHODS, LIST_METHODS, MAP_METHODS, ITEM_METHODS, NUMBER_METHODS, DATE_METHODS, OBJECT_METHODS];

/** Every method that some value has. There are no others to reach. */
export const METHOD_NAMES: ReadonlySet<string> = new Set(TABLES.flatMap((table) => [...table.keys()]));

export function invoke<Self>(
  method: Method<Self>,
  self: Self,
  name: string,
  values: ScriptValue[],
  run: ScriptRun,
): ScriptValue {
  const [fewest, most, body] = method;
  if (values.length < fewest || values.length > most) fail(`${name} does not take ${values.length} arguments`);
  for (const value of values) if (typeof value === "string") run.scan(value.length);
  const [first = null, ...rest] = values;
  const result = body(self, run, first, ...rest);
  if (typeof result === "string") run.grow(result.length);
  return result;
}

/** Gives undefined if the target has no such method. */
function tryMethod(target: ScriptValue, name: string, values: ScriptValue[], run: ScriptRun): ScriptValue | undefined {
  const from = <Self>(table: Methods<Self>, self: Self | undefined): ScriptValue | undefined => {
    const method = table.get(name);
    return method && self !== undefined ? invoke(method, self, name, values, run) : undefined;
  };
  let result: ScriptValue | undefined;
  if (typeof target === "string") {
    if (name !== "length" && name !== "charAt") run.scan(target.length);
    result = from(TEXT_METHODS, target);
  } else if (Array.isArray(target)) result = from(LIST_METHODS, target);
  else if (target instanceof Item) result = from(ITEM_METHODS, target);
  else if (isNumeric(target)) result = from(NUMBER_METHODS, target);
  else if (isMap(target)) result = from(MAP_METHODS, target);
  if (result !== undefined) return result;
  return DATE_METHODS.has(name) ? from(DATE_METHODS, timeIn(target)) : from(OBJECT_METHODS, target);
}

export function callMethod(target: ScriptValue, name: string, values: ScriptValue[], run: ScriptRun): ScriptValue {
  if (target === null) return fail(`cannot call ${name} on null`);
  run.touch(target);
  const result = tryMethod(target, name, values, run);
  return result === undefined ? fail(`${kindOf(target)} has no method ${name}`) : result;
}

/** A map's key or an item's field, if there is one. */
export function storedMember(target: ScriptValue, name: string, run: ScriptRun): ScriptValue | undefined {
  if (target === null) return fail(`cannot read ${name} of null`);
  run.touch(target);
  if (target instanceof Item) return fieldOf(target, name, run);
  const stored = isMap(target) ? getOwn(target, name) : undefined;
  return stored === undefined ? undefined : lift(stored);
}

/** Methods that may be written without brackets, as in `list.size` and `date.time`. */
const ACCESSORS = new Map(
  Object.entries({
    size: "size",
    length: "length",
    empty: "isEmpty",
    isEmpty: "isEmpty",
    keys: "keySet",
    keySet: "keySet",
    values: "values",
    time: "getTime",
    anonymousProfile: "isAnonymousProfile",
  }),
);

export function computedMember(target: ScriptValue, name: string, run: ScriptRun): ScriptValue | undefined {
  const method = ACCESSORS.get(name);
  return method === undefined ? undefined : tryMethod(target, method, [], run);
}

export function readIndex(target: ScriptValue, index: ScriptValue, run: ScriptRun): ScriptValue {
  run.touch(target);
  if (isMap(target)) return lift(entryOf(target, index, run));
  if (Array.isArray(target)) return elementAt(target, index);
  if (typeof target === "string" && typeof index === "number") return slice(target, index, index + 1);
  const field = target instanceof Item && typeof index === "string" ? fieldOf(target, index, run) : undefined;
  return field === undefined ? fail(`${kindOf(target)} has no such element`) : field;
}
