import { ScriptError } from "../scripts.ts";

/** Java's `double`. It is boxed because `2.0` and `2` differ in Java, and not in JavaScript. */
export class Double {
  constructor(readonly value: number) {}
}

export class JavaDate {
  constructor(readonly time: number) {}
}

export type ItemType = "Event" | "Profile" | "Session" | "CustomItem" | "Consent";

/** An item has named fields and getters, where a map has keys. */
export class Item {
  constructor(
    readonly type: ItemType,
    readonly fields: ValueMap,
  ) {}
}

/**
 * A `number` is Java's `int` and a `bigint` its `long`. Lists and maps of the data are used in place, not copied, so
 * whatever is taken out of one passes through `lift`.
 */
export type ScriptValue = null | boolean | string | ScriptNumber | JavaDate | Item | ScriptValue[] | ValueMap;
export type ScriptNumber = number | bigint | Double;
export type ValueMap = { [key: string]: ScriptValue | undefined };

export type ValueKind =
  "null" | "Boolean" | "String" | "Integer" | "Long" | "Double" | "Date" | "List" | "Map" | ItemType;

/** Gives a JSON number the type that Jackson would. */
export function lift(value: ScriptValue | undefined): ScriptValue {
  if (typeof value !== "number") return value ?? null;
  if ((value | 0) === value) return value | 0;
  return Number.isSafeInteger(value) ? BigInt(value) : new Double(value);
}

export function isNumeric(value: ScriptValue): value is ScriptNumber {
  return typeof value === "number" || typeof value === "bigint" || value instanceof Double;
}

export function isMap(value: ScriptValue): value is ValueMap {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return false;
  return !(value instanceof Item || value instanceof Double || value instanceof JavaDate);
}

export function mapKeysOf(map: ValueMap): string[] {
  return Object.keys(map).filter((key) => map[key] !== undefined);
}

export function kindOf(value: ScriptValue): ValueKind {
  if (value === null) return "null";
  if (typeof value === "string") return "String";
  if (typeof value === "number") return "Integer";
  if (typeof value === "boolean") return "Boolean";
  if (typeof value === "bigint") return "Long";
  if (value instanceof Item) return value.type;
  if (value instanceof Double) return "Double";
  if (value instanceof JavaDate) return "Date";
  return Array.isArray(value) ? "List" : "Map";
}

/** Messages name kinds and not values, which may be a visitor's personal data. */
export function fail(reason: string): never {
  throw new ScriptError(reason);
}

export function mismatch(expected: string, found: ScriptValue): never {
  return fail(`expected ${expected}, but found ${kindOf(found)}`);
}
