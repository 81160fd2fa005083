import { getOwn, isObject, type Json } from "./json.ts";

const STEP = /\(([^)]*)\)|\[(\d+)\]|([^.([]+)/g;

/** Actions name properties as Java beans do: `a.b`, `a(key.with.dots)` and `list[0]`. */
export function parseBeanPath(text: string): string[] {
  return Array.from(text.matchAll(STEP), ([, key, index, name]) => key ?? index ?? name ?? "");
}

export function readBeanPath(root: Json | undefined, path: readonly string[]): Json | undefined {
  let value = root;
  for (const step of path) {
    if (isObject(value)) value = getOwn(value, step);
    else if (Array.isArray(value)) value = value[Number(step)];
    else return undefined;
  }
  return value ?? undefined;
}
