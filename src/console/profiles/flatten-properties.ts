import { isObject, type Json, type JsonObject } from "../../model/json.ts";

/** Every value that is no object, by its dotted path, in order. */
export function flattenProperties(object: JsonObject, prefix = ""): [path: string, value: Json | undefined][] {
  return Object.entries(object)
    .sort(([a], [b]) => a.localeCompare(b))
    .flatMap(([key, value]) =>
      isObject(value) ? flattenProperties(value, `${prefix}${key}.`) : [[prefix + key, value]],
    );
}
