import { readPoint } from "../../conditions/geo.ts";
import { InvalidInput } from "../../model/errors.ts";
import { parsePath } from "../../model/path.ts";
import type { SortKey } from "../../store/store.ts";

export function propertyPath(text: string, at: string): string[] {
  const path = parsePath(text);
  if (!path) throw new InvalidInput(`${JSON.stringify(text)} is not a property path such as properties.city`, at);
  return path;
}

/** Reads `path[:asc|:desc]` and `geo:path:lat:lon[:desc]`, separated by commas. */
export function parseSortKeys(text: string | null | undefined): SortKey[] {
  const keys = (text ?? "").split(",").filter((key) => key.trim());
  return keys.map((written) => {
    const [, key = "", direction] = /^(.*?)(?::(asc|desc))?$/is.exec(written.trim()) ?? [];
    const descending = direction?.toLowerCase() === "desc";
    const [, place, lat, lon] = /^geo:(.+):([^:]+):([^:]+)$/.exec(key) ?? [];
    if (!place) return { path: propertyPath(key, "sortby"), descending };
    const near = readPoint(`${lat},${lon}`);
    if (!near) throw new InvalidInput(`${lat}:${lon} is not a latitude and a longitude`, "sortby");
    return { path: propertyPath(place, "sortby"), descending, near };
  });
}
