export type Json = string | number | boolean | null | Json[] | JsonObject;

/** A key that holds `undefined` is the same as an absent one. */
export type JsonObject = { [key: string]: Json | undefined };

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Reads a key that came from outside: `constructor` and `__proto__` are only data. */
export function getOwn<T>(object: { readonly [key: string]: T }, key: string): T | undefined {
  return Object.hasOwn(object, key) ? object[key] : undefined;
}

/** Writes a key that came from outside. Plain assignment to `__proto__` would change the prototype. */
export function setOwn<T>(object: { [key: string]: T }, key: string, value: T): void {
  if (key !== "__proto__") object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Nothing as no element, a list as itself, and any other value as a list of one. */
export function toList(value: Json | undefined): Json[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value : [value];
}

export function sameJson(left: Json | undefined, right: Json | undefined): boolean {
  return left === right || (typeof left === "object" && Bun.deepEquals(left, right));
}

export function copyJson<T extends Json | undefined>(value: T): T {
  return typeof value === "object" ? JSON.parse(JSON.stringify(value)) : value;
}

/** The object itself if its keys are in order already, and otherwise a shallow copy in which they are. */
export function withSortedKeys(object: JsonObject): JsonObject {
  let previous = "";
  for (const key in object) {
    if (key < previous) return Object.fromEntries(Object.entries(object).sort(([a], [b]) => (a < b ? -1 : 1)));
    previous = key;
  }
  return object;
}
