import { toText } from "../runtime/convert.ts";
import type { ScriptRun } from "../runtime/run.ts";
import { mismatch, type ScriptValue } from "../runtime/values.ts";

/** A Java method, written out by hand. An argument that was not passed is `undefined`. */
export type Method<Self> = readonly [
  fewest: number,
  most: number,
  body: (self: Self, run: ScriptRun, first: ScriptValue, ...rest: ScriptValue[]) => ScriptValue,
];

/** A `Map`, so that no name finds anything that JavaScript inherits. */
export type Methods<Self> = ReadonlyMap<string, Method<Self>>;

export function methods<Self>(table: Record<string, Method<Self>>): Methods<Self> {
  return new Map(Object.entries(table));
}

/** MVEL turns any argument into the text that a method wants. */
export function textArgument(value: ScriptValue | undefined, run: ScriptRun): string {
  return value === null || value === undefined ? mismatch("text", null) : toText(value, run);
}

export function listArgument(value: ScriptValue): ScriptValue[] {
  return Array.isArray(value) ? value : mismatch("a list", value);
}
