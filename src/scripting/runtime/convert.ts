import { type Json, type JsonObject, setOwn } from "../../model/json.ts";
import { canonical } from "../../model/numbers.ts";
import { isoInstant } from "../../model/time.ts";
import { doubleText } from "./numbers.ts";
import type { ScriptRun } from "./run.ts";
import { Double, fail, Item, JavaDate, lift, mapKeysOf, type ScriptValue } from "./values.ts";

/** As Java's `toString`, except that a date is ISO text, which conditions can read back. */
export function toText(value: ScriptValue, run: ScriptRun, depth = 0): string {
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Double) return doubleText(value.value);
  if (value instanceof JavaDate) return isoInstant(value.time);
  run.touch(value);
  const below = run.descend(depth);
  const part = (element: ScriptValue | undefined, label = ""): string => {
    const text = label + toText(lift(element), run, below);
    run.grow(text.length + 2);
    return text;
  };
  if (Array.isArray(value)) return `[${value.map((element) => part(element)).join(", ")}]`;
  const map = value instanceof Item ? value.fields : value;
  const entries = mapKeysOf(map).map((key) => part(map[key], `${key}=`));
  return `{${entries.join(", ")}}`;
}

export function joinTexts(left: ScriptValue, right: ScriptValue, run: ScriptRun): string {
  const text = toText(left, run) + toText(right, run);
  run.grow(text.length);
  return text;
}

/** A script's result. It is a copy, so that storing it cannot tie two items together. */
export function toJson(value: ScriptValue, run: ScriptRun, depth = 0): Json {
  if (typeof value === "string") run.grow(depth > 0 ? value.length : 0);
  if (typeof value === "bigint") return canonical(value);
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Double) return Number.isFinite(value.value) ? value.value : fail("the result is not finite");
  if (value instanceof JavaDate) return isoInstant(value.time);
  run.touch(value);
  const below = run.descend(depth);
  if (Array.isArray(value)) {
    run.grow(value.length);
    return value.map((element) => toJson(element, run, below));
  }
  const map = value instanceof Item ? value.fields : value;
  const copy: JsonObject = {};
  for (const key of mapKeysOf(map)) {
    run.grow(key.length + 1);
    setOwn(copy, key, toJson(map[key] ?? null, run, below));
  }
  return copy;
}
