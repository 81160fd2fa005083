import { isObject } from "../model/json.ts";

/** The same for equal JSON, whatever the order of its keys, and whether a key is null or absent. */
export function canonicalText(value: unknown): string {
  return JSON.stringify(value ?? null, typeof value === "object" ? inOneOrder : undefined);
}

export function contentHash(value: unknown): string {
  return Bun.hash.xxHash64(canonicalText(value)).toString(36);
}

function inOneOrder(_key: string, value: unknown): unknown {
  if (!isObject(value)) return value;
  const entries = Object.entries(value).filter(([, each]) => each !== null);
  return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
}
