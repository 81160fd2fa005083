import { getOwn, isObject, type Json, type JsonObject, sameJson, setOwn } from "../../../model/json.ts";

/** Two changes to one value, as one. Where both changed the same part, `ours` stands. */
export function reconcile(base: Json | undefined, ours: Json | undefined, theirs: Json | undefined): Json | undefined {
  if (sameJson(ours, base)) return theirs;
  if (!isObject(ours) || !isObject(theirs)) return ours;
  const both: JsonObject = {};
  for (const key of new Set([...Object.keys(ours), ...Object.keys(theirs)])) {
    const value = reconcile(isObject(base) ? getOwn(base, key) : undefined, getOwn(ours, key), getOwn(theirs, key));
    if (value !== undefined) setOwn(both, key, value);
  }
  return both;
}
