import type { Json } from "./json.ts";

/** The most bytes that JSON takes for one character, as in `\u0001`. */
const WIDEST_CHARACTER = 6;

export function jsonBytes(value: Json | undefined): number {
  return Buffer.byteLength(JSON.stringify(value ?? null));
}

/** Whether the value, as JSON in UTF-8, has more bytes. Most are far below the limit, and are not written to see it. */
export function isLargerThan(value: Json | undefined, bytes: number, size = roughSize(value)): boolean {
  return size * WIDEST_CHARACTER > bytes && jsonBytes(value) > bytes;
}

/** Close to the length of the JSON text, for a fraction of the cost of writing it. */
export function roughSize(value: Json | undefined): number {
  if (typeof value === "string") return value.length + 3;
  if (typeof value === "bigint") return String(value).length;
  if (typeof value !== "object" || value === null) return 5;
  let size = 2;
  if (Array.isArray(value)) for (const element of value) size += roughSize(element);
  else for (const key in value) size += key.length + 3 + roughSize(value[key]);
  return size;
}
