import { toText } from "../runtime/convert.ts";
import type { Run } from "../runtime/run.ts";
import { mismatch, type Value } from "../runtime/values.ts";

/** A Java method, written out by hand. An argument that was not passed is `undefined`. */
export type Method<Self> = readonly [
  fewest: number,
  most: number,
  body: (self: Self, run: Run, first: Value, ...rest: Value[]) => Value,
];

/** A `Map`, so that no name finds anything that JavaScript inherits. */
export type Methods<Self> = ReadonlyMap<string, Method<Self>>;

export function methods<Self>(table: Record<string, Method<Self>>): Methods<Self> {
  return new Map(Object.entries(table));
}

/** MVEL turns any argument into the text that a method wants. */
export function asText(value: Value | undefined, run: Run): string {
  return value === null || value === undefined ? mismatch("text", null) : toText(value, run);
}

export function asList(value: Value): Value[] {
  return Array.isArray(value) ? value : mismatch("a list", value);
}
