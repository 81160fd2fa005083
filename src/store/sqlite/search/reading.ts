import type { Path } from "../../../conditions/predicate.ts";
import { type Value, valuesAt } from "../../../conditions/values.ts";
import type { ItemKind } from "../../../model/items.ts";
import { fromJsonText } from "../../../model/json.ts";
import { isSamePath } from "./plan.ts";
import { type Fragment, joined, sql, verbatim } from "./where-fragment.ts";

/** How to get the values at a path out of a row: an expression, and what turns its result into values. */
export interface Reading {
  expression: Fragment;
  valuesOf(result: string | null): Value[];
}

const COLUMNS: readonly (readonly [ItemKind, Path, string])[] = [
  ["profile", ["itemId"], "id"],
  ["session", ["itemId"], "id"],
  ["session", ["profileId"], "profile_id"],
  ["event", ["itemId"], "id"],
  ["event", ["profileId"], "profile_id"],
  ["event", ["sessionId"], "session_id"],
  ["event", ["eventType"], "spelt_type"],
];

/** Needs no escaping in a JSON path. */
const PLAIN_KEY = /^[^"\\\p{Cc}\p{Cs}]+$/u;
/** Steps beyond these are left to JavaScript, which bounds the size of the SQL. */
const MOST_STEPS = 8;

/** Only the value itself leaves SQLite, unless a list or an odd key is in the way: then the part that holds it does. */
export function readingOf(kind: ItemKind, path: Path): Reading {
  const column = COLUMNS.find(([itsKind, itsPath]) => itsKind === kind && isSamePath(itsPath, path))?.[2];
  if (column) return { expression: verbatim(`item.${column}`), valuesOf: (text) => (text === null ? [] : [text]) };

  const odd = path.findIndex((key, index) => index >= MOST_STEPS || !PLAIN_KEY.test(key));
  const steps = odd < 0 ? path.length : odd;
  const at = (count: number): string =>
    `$${path
      .slice(0, count)
      .map((key) => `."${key}"`)
      .join("")}`;
  const ancestors = Array.from({ length: Math.max(0, steps - 1) }, (_, index) => at(index + 1));
  const meetsList = joined(
    "OR",
    ancestors.map((ancestor) => sql`json_type(item.doc, ${ancestor}) = 'array'`),
  );
  // The first character of the result says how many steps of the path have been taken.
  return {
    expression: sql`coalesce(${String(steps)} || (item.doc -> ${at(steps)}),
      iif(${meetsList}, '1' || (item.doc -> ${at(1)})))`,
    valuesOf: (text) => (text === null ? [] : valuesAt(fromJsonText(text.slice(1)), path.slice(Number(text[0])))),
  };
}
