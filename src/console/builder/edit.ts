import { isObject, type Json, type JsonObject } from "../../model/json.ts";

// The builder edits a definition's JSON itself, one key at a time. What it does not touch stays as it was written.

export interface Editing<T> {
  value: T;
  onChange(value: T): void;
}

export const objectOf = (value: Json | undefined): JsonObject => (isObject(value) ? value : {});

/** A copy with some keys changed. Undefined removes a key. */
export function changed(object: JsonObject, changes: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries({ ...object, ...changes }).filter(([, value]) => value !== undefined));
}

/** Edits one key of an object. */
export function valueAt({ value, onChange }: Editing<JsonObject>, key: string): Editing<Json | undefined> {
  return {
    value: Object.hasOwn(value, key) ? value[key] : undefined,
    onChange: (next) => onChange(changed(value, { [key]: next })),
  };
}

/** Edits the object under one key, such as `metadata` or `parameterValues`. */
export function objectAt(parent: Editing<JsonObject>, key: string): Editing<JsonObject> {
  const { value, onChange } = valueAt(parent, key);
  return { value: objectOf(value), onChange };
}

/** Edits each element of a list. Undefined removes it. */
export function listAt({ value, onChange }: Editing<Json[]>): Editing<Json | undefined>[] {
  return value.map((element, index) => ({
    value: element,
    onChange: (next) => onChange(next === undefined ? value.toSpliced(index, 1) : value.with(index, next)),
  }));
}

export const isUnfilled = (value: Json | undefined): boolean =>
  value === undefined || value === null || value === "" || (Array.isArray(value) && value.length === 0);
