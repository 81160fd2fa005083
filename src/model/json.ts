import { InvalidInput } from "./errors.ts";
import type { Numeric } from "./numbers.ts";
import { MOST_DIGITS } from "./numbers.ts";
import { charge } from "./work-budget.ts";

export type Json = string | Numeric | boolean | null | Json[] | JsonObject;

/** A key that holds `undefined` is the same as an absent one. */
export type JsonObject = { [key: string]: Json | undefined };

declare global {
  interface JSON {
    rawJSON(text: string): object;
  }
}

// With this, `JSON.stringify` writes a bigint as a number, wherever it is called.
Object.defineProperty(BigInt.prototype, "toJSON", {
  configurable: true,
  value(this: bigint): object {
    return JSON.rawJSON(String(this));
  },
});

const LEAST_UNSAFE_DIGITS = 16;
const isDigit = (code: number): boolean => code >= 48 && code <= 57;

/** Any run of 16 digits covers one of every 16 characters, so only those are looked at. */
function mayHoldLongNumber(text: string): boolean {
  for (let at = LEAST_UNSAFE_DIGITS - 1; at < text.length; at += LEAST_UNSAFE_DIGITS) {
    if (!isDigit(text.charCodeAt(at))) continue;
    let start = at;
    while (isDigit(text.charCodeAt(start - 1))) start--;
    while (isDigit(text.charCodeAt(at + 1))) at++;
    // After a quote it is text, and after a point a fraction.
    if (at - start + 1 >= LEAST_UNSAFE_DIGITS && text[start - 1] !== '"' && text[start - 1] !== ".") return true;
  }
  return false;
}

function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  if (typeof value !== "number" || Number.isSafeInteger(value) || !/^-?\d+$/.test(context?.source ?? "")) return value;
  if ((context?.source ?? "").length > MOST_DIGITS) throw new InvalidInput(`a number may have ${MOST_DIGITS} digits`);
  return BigInt(context?.source ?? "");
}

/** `JSON.parse`, except that whole numbers keep every digit. The caller vouches for the type. */
export function fromJsonText<T = Json>(text: string): T {
  return mayHoldLongNumber(text) ? JSON.parse(text, keepDigits) : JSON.parse(text);
}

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
  if (typeof value !== "object") return value;
  const text = JSON.stringify(value);
  charge(text.length >> 1);
  return fromJsonText(text);
}

const MOST_KEYS_SORTED = 1000;

/** A shallow copy with its keys in order. The object itself if they are in order already, or are very many. */
export function withSortedKeys(object: JsonObject): JsonObject {
  let previous = "";
  for (const key in object) {
    if (key < previous) {
      const entries = Object.entries(object);
      return entries.length > MOST_KEYS_SORTED
        ? object
        : Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
    }
    previous = key;
  }
  return object;
}

/** PHP writes an empty map so. */
export function isEmptyList(value: unknown): boolean {
  return Array.isArray(value) && value.length === 0;
}
