import { getOwn } from "../../model/json.ts";
import { isItemName, itemIn } from "../library/items.ts";
import { computedMember, storedMember } from "../library/members.ts";
import { arithmetic, toDouble } from "./numbers.ts";
import type { ScriptRun } from "./run.ts";
import {
  Double,
  fail,
  isMap,
  isNumeric,
  kindOf,
  lift,
  mismatch,
  type ScriptNumber,
  type ScriptValue,
} from "./values.ts";

/** Where the two languages give one tree two meanings. */
export interface Dialect {
  /** Gives undefined for a name that is not defined. */
  variable(name: string, run: ScriptRun): ScriptValue | undefined;
  member(target: ScriptValue, name: string, nullSafe: boolean, run: ScriptRun): ScriptValue;
  isTrue(value: ScriptValue): boolean;
  divide(left: ScriptNumber, right: ScriptNumber): ScriptNumber;
}

function member(target: ScriptValue, name: string, mayBeAbsent: boolean, run: ScriptRun): ScriptValue {
  const stored = storedMember(target, name, run);
  if (stored !== undefined) return stored;
  // A key that is absent must not turn into the map's `size`, where the author expects it may be absent.
  if (mayBeAbsent && isMap(target)) return null;
  const computed = computedMember(target, name, run);
  return computed === undefined ? fail(`${kindOf(target)} has no property ${name}`) : computed;
}

export const MVEL: Dialect = {
  variable(name, run) {
    const { subject, scope } = run;
    const ofElement = subject === undefined || subject === null ? undefined : storedMember(subject, name, run);
    if (ofElement !== undefined) return ofElement;
    const local = run.local(name);
    if (local !== undefined) return local;
    const given = scope.variables && getOwn(scope.variables, name);
    if (given !== undefined) return lift(given);
    return isItemName(name) ? itemIn(scope, name) : undefined;
  },
  member,
  isTrue: (value) => (typeof value === "boolean" ? value : mismatch("true or false", value)),
  // MVEL truncates only where a long meets an int, as when milliseconds become days.
  divide(left, right) {
    if (typeof left !== typeof right) return arithmetic("/", left, right);
    return new Double(toDouble(left) / toDouble(right));
  },
};

const MAP_PROPERTIES = new Set(["size", "keys", "keySet", "values", "isEmpty"]);

export const OGNL: Dialect = {
  variable: (name, run) => run.local(name) ?? null,
  member: (target, name, _, run) => member(target, name, !MAP_PROPERTIES.has(name), run),
  isTrue(value) {
    if (typeof value === "string") return value.length === 4 && value.toLowerCase() === "true";
    return isNumeric(value) ? toDouble(value) !== 0 : value !== null && value !== false;
  },
  divide: (left, right) => arithmetic("/", left, right),
};
