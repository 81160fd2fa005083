import { getOwn, isObject, type Json, type JsonObject, toList } from "../../model/json.ts";
import { isUnfilled, objectOf } from "../builder/edit.ts";
import { labelOf } from "../builder/hints.ts";
import { type BuilderOptions, nameOfType } from "../builder/options.ts";
import { formatText, formatValue } from "../ui/format.ts";
import { sentenceOf } from "../why/sentence.ts";

/** In words. `before` is empty for what was added, and `after` for what was removed. */
export type Difference = { place: string; before: string; after: string };

interface Place {
  labels: string[];
  options: BuilderOptions;
}

/** Keys that would add nothing to the name of a place. */
const UNNAMED = ["metadata", "content", "itemId", "itemType"];

const below = (place: Place, ...labels: string[]): Place => ({ ...place, labels: [...place.labels, ...labels] });

const isSame = (a: Json | undefined, b: Json | undefined): boolean => JSON.stringify(a) === JSON.stringify(b);

/** A condition or an action. */
const isTyped = (value: Json | undefined): value is JsonObject & { type: string } =>
  isObject(value) && typeof value.type === "string" && isObject(value.parameterValues);

/** What differs between two versions of a definition, in the builder's words. */
export function differences(before: JsonObject, after: JsonObject, options: BuilderOptions): Difference[] {
  return compare(before, after, { labels: [], options });
}

function compare(before: Json | undefined, after: Json | undefined, place: Place): Difference[] {
  if (isSame(before, after) || (isUnfilled(before) && isUnfilled(after))) return [];
  if (isTyped(before) && isTyped(after) && before.type === after.type) return compareTyped(before, after, place);
  if (isObject(before) && isObject(after) && !isTyped(before) && !isTyped(after))
    return compareKeys(before, after, place);
  if ([before, after].some((value) => Array.isArray(value) && value.some(isObject)))
    return compareLists(toList(before), toList(after), place);
  return [replaced(before, after, place)];
}

function replaced(before: Json | undefined, after: Json | undefined, { labels, options }: Place): Difference {
  return { place: labels.join(" › "), before: describe(before, options), after: describe(after, options) };
}

function compareKeys(before: JsonObject, after: JsonObject, place: Place, typeId = ""): Difference[] {
  return Object.keys({ ...before, ...after }).flatMap((key) =>
    compare(
      getOwn(before, key),
      getOwn(after, key),
      UNNAMED.includes(key) ? place : below(place, labelOf(typeId, key)),
    ),
  );
}

function compareTyped(before: JsonObject, after: JsonObject, place: Place): Difference[] {
  const [old, next] = [partsOf(before, place.options), partsOf(after, place.options)];
  const typeId = formatText(after.type);
  const inside = typeId === "booleanCondition" ? place : below(place, nameOfType(place.options, typeId));
  // A sentence leaves some things out, such as whether "2" is a number.
  const own =
    old.sentence === next.sentence
      ? compareKeys(old.values, next.values, inside, typeId)
      : [replaced(old.sentence, next.sentence, place)];
  return [...own, ...compareLists(old.nested, next.nested, inside)];
}

/** What is in both lists is set aside first, so that removing one element does not change all those after it. */
function compareLists(before: Json[], after: Json[], place: Place): Difference[] {
  const added = [...after];
  const take = (element: Json | undefined): Json | undefined =>
    element === undefined ? undefined : added.splice(added.indexOf(element), 1)[0];
  const identityOf = (element: Json): Json | undefined => objectOf(element).id ?? objectOf(element).type;
  const closestTo = (old: Json): Json | undefined =>
    added
      .filter((each) => identityOf(each) === identityOf(old))
      .sort((a, b) => compare(old, a, place).length - compare(old, b, place).length)[0];
  const pairs = before
    .map((old) => ({ old, next: take(added.find((each) => isSame(each, old))) }))
    .map(({ old, next }) => ({ old, next: next ?? take(closestTo(old)) }));
  const edits = pairs.flatMap(({ old, next }) => {
    const id = formatText(objectOf(old).id);
    return compare(old, next, id && next ? below(place, id) : place);
  });
  const kept = pairs.map(({ next }) => next).filter((next) => next !== undefined);
  const inNewOrder = after.filter((each) => kept.includes(each));
  const namesOf = (list: Json[]): Json[] => list.map((each) => objectOf(each).id ?? each);
  const moves = isSame(kept, inNewOrder) ? [] : [replaced(namesOf(kept), namesOf(inNewOrder), below(place, "Order"))];
  return [...edits, ...added.map((each) => replaced(undefined, each, place)), ...moves];
}

function partsOf(typed: JsonObject, options: BuilderOptions): { sentence: string; values: JsonObject; nested: Json[] } {
  const entries = Object.entries(objectOf(typed.parameterValues));
  const { own = [], nested = [] } = Object.groupBy(entries, ([, value]) =>
    toList(value).some(isTyped) ? "nested" : "own",
  );
  const values: JsonObject = Object.fromEntries(own);
  const sentence = sentenceOf({ type: formatText(typed.type), parameterValues: values }, options);
  return { sentence, values, nested: nested.flatMap(([, value]) => toList(value)) };
}

function describe(value: Json | undefined, options: BuilderOptions): string {
  if (isUnfilled(value)) return "";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.map((each) => describe(each, options)).join("; ");
  if (!isObject(value)) return formatValue(value);
  if (isTyped(value)) {
    const { sentence, nested } = partsOf(value, options);
    return nested.length > 0 ? `${sentence} (${describe(nested, options)})` : sentence;
  }
  return Object.entries(value)
    .map(([key, part]) => ({ label: UNNAMED.includes(key) ? "" : `${key} `, text: describe(part, options) }))
    .flatMap(({ label, text }) => (text ? label + text : []))
    .join(", ");
}
