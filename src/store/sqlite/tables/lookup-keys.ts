import type { Database } from "bun:sqlite";
import type { Path, ValueTest } from "../../../conditions/predicate.ts";
import type { Value } from "../../../conditions/values.ts";
import { numberIn, textOf } from "../../../conditions/values.ts";
import type { ItemKind } from "../../../model/items.ts";
import { numberOf } from "../../../model/numbers.ts";

// Items are found by equality through keys: numbers that each stand for a field and a value. A number is far smaller
// than the text, and names nobody. A text is filed as it is spelt, and also as it is folded if that differs.

/** Keys are whole numbers below this: 46 bits of hash, then 5 that keep the built-in fields from ever colliding. */
export const KEY_SPACE = 2 ** 51;
const FIELD_SPACE = 2 ** 5;
const EVENT_PROFILE_FIELD = 2;
/** SQL for whether an entry's `n` is a block. */
export const IS_OF_BLOCK = `key % ${FIELD_SPACE} <= 5`;

export interface LookupField {
  field: number;
  kind: ItemKind;
  path: Path;
  /** Null once every stored item has its keys. */
  builtTo: number | null;
}

export function lookupFields(database: Database): LookupField[] {
  return database
    .query<Omit<LookupField, "path"> & { path: string }, []>(
      "SELECT field, kind, path, built_to AS builtTo FROM lookup_fields ORDER BY field",
    )
    .all()
    .map((row) => ({ ...row, path: JSON.parse(row.path) }));
}

export function isIdPath(path: Path): boolean {
  return path.length === 1 && path[0] === "itemId";
}

/** Part of the stored format, as `fold` is. */
export function lookupKeyOf(field: number, term: string, form: "spelt" | "folded" = "spelt"): number {
  const hash = Bun.hash.xxHash64(term, BigInt(2 * field + (form === "folded" ? 1 : 0)));
  return Number(hash >> 18n) * FIELD_SPACE + Math.min(field, FIELD_SPACE - 1);
}

/** The keys that one value is filed under. */
export function keysOfValue({ field, path }: LookupField, value: Value): number[] {
  const folded = textOf(value);
  // "07" equals the number 7.
  const number = numberOf(value)?.toString();
  const keys: number[] = [];
  // The index of ids finds an id as it is spelt.
  if (typeof value === "string" && !isIdPath(path)) keys.push(lookupKeyOf(field, value));
  if (folded !== undefined && folded !== value) keys.push(lookupKeyOf(field, folded, "folded"));
  if (number !== undefined && number !== folded) keys.push(lookupKeyOf(field, number, "folded"));
  return keys;
}

/** What finds at least every item that passes the test. Undefined unless it tests for equality. */
export function keysOfTest({ field }: LookupField, test: ValueTest): { terms: string[]; keys: number[] } | undefined {
  if (test.is === "exactly") return { terms: test.texts, keys: test.texts.map((text) => lookupKeyOf(field, text)) };
  if (test.is !== "oneOf") return undefined;
  const texts = test.operands.flatMap((operand) => (operand.type === "text" ? [operand.folded] : []));
  const terms = [...new Set([...texts, ...test.operands.flatMap((operand) => numberIn(operand)?.toString() ?? [])])];
  return { terms, keys: terms.flatMap((term) => [lookupKeyOf(field, term), lookupKeyOf(field, term, "folded")]) };
}

/** SQL for the `n` of the entries that pass a condition on `key` and `n`, whichever table they are in. */
export function lookupSql(condition: string): string {
  return `SELECT n FROM lookups WHERE ${condition} UNION ALL SELECT n FROM recent_lookups WHERE ${condition}`;
}

export function eventKeyOf(profileId: string): number {
  return lookupKeyOf(EVENT_PROFILE_FIELD, profileId);
}
