import { getOwn, setOwn } from "../../model/json.ts";
import { indexIn } from "../runtime/compare.ts";
import { toText } from "../runtime/convert.ts";
import { asInt } from "../runtime/numbers.ts";
import type { ScriptRun } from "../runtime/run.ts";
import { fail, isMap, lift, mapKeysOf, mismatch, type ScriptValue, type ValueMap } from "../runtime/values.ts";
import { listArgument, methods } from "./method.ts";

function position(list: readonly ScriptValue[], index: ScriptValue, last = list.length - 1): number {
  const at = asInt(index);
  return at >= 0 && at <= last ? at : fail(`index ${at} is outside a list of ${list.length}`);
}

export function elementAt(list: readonly ScriptValue[], index: ScriptValue): ScriptValue {
  return lift(list[position(list, index)]);
}

export function setElement(list: ScriptValue[], run: ScriptRun, index: ScriptValue, element: ScriptValue): ScriptValue {
  return lift(run.changeable(list).splice(position(list, index), 1, element)[0]);
}

function add(list: ScriptValue[], run: ScriptRun, first: ScriptValue, second?: ScriptValue): ScriptValue {
  run.grow(1);
  run.scan(list.length);
  if (second === undefined) run.changeable(list).push(first);
  else run.changeable(list).splice(position(list, first, list.length), 0, second);
  return true;
}

function addAll(list: ScriptValue[], run: ScriptRun, others: ScriptValue): ScriptValue {
  const added = [...listArgument(others)];
  run.grow(added.length);
  for (const element of added) run.changeable(list).push(element);
  return added.length > 0;
}

/** As in Java, an `int` is a position and anything else an element. */
function remove(list: ScriptValue[], run: ScriptRun, what: ScriptValue): ScriptValue {
  run.scan(run.changeable(list).length);
  if (typeof what === "number") return lift(list.splice(position(list, what), 1)[0]);
  const at = indexIn(list, what, run);
  return at >= 0 && list.splice(at, 1).length > 0;
}

function subList(list: ScriptValue[], run: ScriptRun, from: ScriptValue, to: ScriptValue): ScriptValue {
  const end = position(list, to, list.length);
  return run.own(list.slice(position(list, from, end), end));
}

function lastIndexOf(list: ScriptValue[], run: ScriptRun, sought: ScriptValue): number {
  run.scan(list.length);
  const fromEnd = indexIn(list.toReversed(), sought, run);
  return fromEnd < 0 ? -1 : list.length - 1 - fromEnd;
}

export const LIST_METHODS = methods<ScriptValue[]>({
  size: [0, 0, (list) => list.length],
  // What `split` gives is an array in Java, which has a length.
  length: [0, 0, (list) => list.length],
  isEmpty: [0, 0, (list) => list.length === 0],
  get: [1, 1, (list, _, index) => elementAt(list, index)],
  contains: [1, 1, (list, run, sought) => indexIn(list, sought, run) >= 0],
  containsAll: [
    1,
    1,
    (list, run, others) => listArgument(others).every((other) => indexIn(list, lift(other), run) >= 0),
  ],
  indexOf: [1, 1, (list, run, sought) => indexIn(list, sought, run)],
  lastIndexOf: [1, 1, lastIndexOf],
  subList: [2, 2, subList],
  toArray: [0, 0, (list, run) => run.own([...list])],
  add: [1, 2, add],
  addAll: [1, 1, addAll],
  set: [2, 2, setElement],
  remove: [1, 1, remove],
});

/** Keys are text, as they will be once the map is stored. */
function keyFor(key: ScriptValue, run: ScriptRun): string {
  const text = toText(key, run);
  run.scan(text.length);
  return text;
}

export function entryOf(map: ValueMap, key: ScriptValue, run: ScriptRun): ScriptValue | undefined {
  return getOwn(map, keyFor(key, run));
}

export function keyList(map: ValueMap, run: ScriptRun): string[] {
  const keys = mapKeysOf(map);
  run.step(keys.length);
  return keys;
}

function valueList(map: ValueMap, run: ScriptRun): ScriptValue[] {
  return run.own(keyList(map, run).map((key) => lift(map[key])));
}

export function put(map: ValueMap, run: ScriptRun, key: ScriptValue, value: ScriptValue | undefined): ScriptValue {
  const before = lift(entryOf(map, key, run));
  run.grow(1);
  setOwn(run.changeable(map), keyFor(key, run), value);
  return before;
}

export function putAll(map: ValueMap, run: ScriptRun, others: ScriptValue): ScriptValue {
  if (!isMap(others)) return mismatch("a map", others);
  for (const key of keyList(others, run)) put(map, run, key, others[key]);
  return null;
}

function getOrDefault(map: ValueMap, run: ScriptRun, key: ScriptValue, fallback: ScriptValue): ScriptValue {
  const value = entryOf(map, key, run);
  return value === undefined ? fallback : lift(value);
}

export const MAP_METHODS = methods<ValueMap>({
  size: [0, 0, (map, run) => keyList(map, run).length],
  isEmpty: [0, 0, (map, run) => keyList(map, run).length === 0],
  get: [1, 1, (map, run, key) => lift(entryOf(map, key, run))],
  getOrDefault: [2, 2, getOrDefault],
  containsKey: [1, 1, (map, run, key) => entryOf(map, key, run) !== undefined],
  containsValue: [1, 1, (map, run, sought) => indexIn(valueList(map, run), sought, run) >= 0],
  keySet: [0, 0, (map, run) => run.own(keyList(map, run))],
  values: [0, 0, valueList],
  entrySet: [0, 0, (map, run) => run.own(keyList(map, run).map((key) => ({ key, value: map[key] })))],
  put: [2, 2, put],
  putAll: [1, 1, putAll],
  remove: [1, 1, (map, run, key) => put(map, run, key, undefined)],
});
