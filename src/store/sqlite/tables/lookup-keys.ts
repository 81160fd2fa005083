import type { Database } from "bun:sqlite";
import type { Path, ValueTest } from "../../../conditions/predicate.ts";
import { numberIn, someAt, textOf } from "../../../conditions/values.ts";
import { fold } from "../../../model/fold.ts";
import type { ItemKind } from "../../../model/items.ts";
import type { JsonObject } from "../../../model/json.ts";
import { numberOf } from "../../../model/numbers.ts";

// Items are found by equality through keys: numbers that each stand for a field and a folded value. A number is far
// smaller than the text, and names nobody. Two values may share one, so a look-up gives candidates, not answers.

/** Keys are whole numbers below this: 46 bits of hash, then 5 that keep the built-in fields from ever colliding. */
export const KEY_SPACE = 2 ** 51;
const FIELD_SPACE = 2 ** 5;

const EVENT_PROFILE_FIELD = 2;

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
export function lookupKeyOf(field: number, term: string): number {
  return Number(Bun.hash.xxHash64(term, BigInt(field)) >> 18n) * FIELD_SPACE + Math.min(field, FIELD_SPACE - 1);
}

/** Gives the keys that an item is filed under, as the `keys` column holds them. */
export function keysReader(fields: readonly LookupField[]): (id: string, item: JsonObject) => string {
  const keys = new Set<number>();
  let itemId = "";
  const collectors = fields.map(({ field, path }) => {
    const isId = isIdPath(path);
    return someAt(path, (value) => {
      const text = textOf(value);
      // "07" equals the number 7.
      const number = numberOf(value)?.toString();
      // The table's own index finds an id that is its own term, as nearly all are.
      if (text !== undefined && !(isId && text === itemId)) keys.add(lookupKeyOf(field, text));
      if (number !== undefined && number !== text) keys.add(lookupKeyOf(field, number));
      return false;
    });
  });
  return (id, item) => {
    keys.clear();
    itemId = id;
    for (const collect of collectors) collect(item, 0);
    return [...keys].join();
  };
}

/** Terms, one of which every item that passes the test is filed under. Undefined unless it tests for equality. */
export function termsFor(test: ValueTest): string[] | undefined {
  if (test.is === "exactly") return test.texts.map(fold);
  if (test.is !== "oneOf") return undefined;
  const texts = test.operands.flatMap((operand) => (operand.type === "text" ? [operand.folded] : []));
  return [...new Set([...texts, ...test.operands.flatMap((operand) => numberIn(operand)?.toString() ?? [])])];
}

/** SQL for the `n` of the entries that pass a condition on `key` and `n`, whichever table they are in. */
export function lookupSql(condition: string): string {
  return `SELECT n FROM lookups WHERE ${condition} UNION ALL SELECT n FROM recent_lookups WHERE ${condition}`;
}

export function eventKeyOf(profileId: string): number {
  return lookupKeyOf(EVENT_PROFILE_FIELD, fold(profileId));
}
