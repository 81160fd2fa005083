import { InvalidInput } from "./errors.ts";
import type { Profile, Session } from "./items.ts";
import { copyJson, getOwn, isObject, type Json, type JsonObject, sameJson, setOwn, toList } from "./json.ts";
import { readActionPath } from "./path.ts";
import { charge } from "./work-budget.ts";

export const STRATEGIES = [
  "alwaysSet",
  "setIfMissing",
  "addValue",
  "addValues",
  "removeValue",
  "removeValues",
  "remove",
] as const;
export type Strategy = (typeof STRATEGIES)[number];

/** Visitors can supply a path, and JSON that is nested without end cannot be stored. */
const DEEPEST_PATH = 32;

/** Writes below `root`, creating the objects on the way. Returns whether anything changed. */
export function writeProperty(
  root: JsonObject,
  path: readonly string[],
  value: Json | undefined,
  strategy: Strategy = "alwaysSet",
): boolean {
  const key = path.at(-1);
  if (key === undefined) return false;
  if (path.length > DEEPEST_PATH) throw new InvalidInput(`a property path has at most ${DEEPEST_PATH} steps`);
  if (strategy === "remove") {
    const parent = readActionPath(root, path.slice(0, -1));
    return isObject(parent) && Object.hasOwn(parent, key) && delete parent[key];
  }
  if (value === undefined || value === null) return false;
  charge(10);
  const previous = readActionPath(root, path);
  const next = combine(previous, value, strategy);
  if (sameJson(previous, next)) return false;
  setOwn(parentFor(root, path), key, copyJson(next));
  return true;
}

/** As `writeProperty`, for a path from the item itself. What the server keeps, such as ids and segments, is left alone. */
export function writeItemProperty(
  item: Profile | Session,
  path: readonly string[],
  value: Json | undefined,
  strategy?: Strategy,
): boolean {
  return isWritable(item, path, value) && writeProperty(item, path, value, strategy);
}

export function isPropertyPath(path: readonly string[]): boolean {
  return path.length > 1 && (path[0] === "properties" || path[0] === "systemProperties");
}

export function isWritable(item: Profile | Session, path: readonly string[], value: Json | undefined): boolean {
  if (path.length !== 1) return isPropertyPath(path);
  if (path[0] === "size") return "size" in item && Number.isInteger(value);
  return path[0] === "scope" && typeof value === "string";
}

function combine(previous: Json | undefined, value: Json, strategy: Strategy): Json | undefined {
  switch (strategy) {
    case "setIfMissing":
      return previous ?? value;
    case "addValue":
    case "addValues": {
      const held = toList(previous);
      const joined = union(held, toList(value));
      return joined.length === held.length ? previous : joined;
    }
    case "removeValue":
    case "removeValues": {
      const unwanted = new Set(toList(value).map(identity));
      const kept = toList(previous).filter((element) => !unwanted.has(identity(element)));
      return kept.length === toList(previous).length ? previous : kept;
    }
    default:
      return value;
  }
}

function identity(value: Json): string {
  const text = JSON.stringify(value);
  charge(4 + (text.length >> 3));
  return text;
}

/** `held`, followed by those of `added` that it lacks. */
export function union(held: readonly Json[], added: readonly Json[]): Json[] {
  const seen = new Set(held.map(identity));
  return [...held, ...added.filter((element) => !seen.has(identity(element)) && seen.add(identity(element)))];
}

function parentFor(root: JsonObject, path: readonly string[]): JsonObject {
  let parent = root;
  for (let depth = 0; depth < path.length - 1; depth++) {
    const step = path[depth] ?? "";
    const child = getOwn(parent, step) ?? {};
    if (!isObject(child)) throw new InvalidInput(`step ${depth + 1} of the property path holds a value, not an object`);
    setOwn(parent, step, child);
    parent = child;
  }
  return parent;
}
