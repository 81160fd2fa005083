import type { Json } from "../../model/json.ts";
import { getOwn, isObject, toList } from "../../model/json.ts";
import { isUnfilled, objectOf } from "../builder/edit.ts";
import { labelOf } from "../builder/hints.ts";
import { formatText } from "../ui/format.ts";

export type Difference = { place: string; before: Json | undefined; after: Json | undefined };

const UNSPOKEN = ["metadata", "parameterValues", "subConditions", "itemId", "itemType"];

/** What differs between two versions of a definition, each by the words of the way to it. */
export function differences(before: Json | undefined, after: Json | undefined, way: string[] = []): Difference[] {
  if (JSON.stringify(before) === JSON.stringify(after) || (isUnfilled(before) && isUnfilled(after))) return [];
  const holdsParts = (value: Json | undefined): boolean => toList(value).some(isObject);
  if (!holdsParts(before) && !holdsParts(after)) return [{ place: way.join(" › "), before, after }];
  if (Array.isArray(before) || Array.isArray(after)) {
    const [old, next] = [toList(before), toList(after)];
    return (old.length > next.length ? old : next).flatMap((_, index) =>
      differences(old[index], next[index], [...way, String(index + 1)]),
    );
  }
  const [old, next] = [objectOf(before), objectOf(after)];
  const typeId = formatText(next.type ?? old.type);
  return Object.keys({ ...old, ...next }).flatMap((key) =>
    differences(getOwn(old, key), getOwn(next, key), UNSPOKEN.includes(key) ? way : [...way, labelOf(typeId, key)]),
  );
}
