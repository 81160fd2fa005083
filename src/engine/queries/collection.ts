import { compileOver } from "../../conditions/closure.ts";
import { readDate } from "../../conditions/date-math.ts";
import type { Path, Predicate } from "../../conditions/predicate.ts";
import { compareTexts, numberOf, type Value, valuesAt } from "../../conditions/values.ts";
import type { ItemKind } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import type { Page, Paging, Searches, SortKey, Statistics, Term } from "../../store/store.ts";

/** Anything that can be queried, as of one moment: a kind of item in the store, or definitions in memory. */
export interface Collection<T = JsonObject> {
  readonly subject: ItemKind;
  readonly now: number;
  search(where: Predicate, paging: Paging): Promise<Page<T>>;
  count(where: Predicate): Promise<number>;
  terms(where: Predicate, path: Path, limit: number): Promise<Term[]>;
  histogram(where: Predicate, path: Path, widthMs: number): Promise<Map<number, number>>;
  statistics(where: Predicate, path: Path): Promise<Statistics>;
}

export function storedCollection(searches: Searches, kind: ItemKind, now: number): Collection {
  return {
    subject: kind,
    now,
    search: (where, paging) => searches.search({ kind, where, now }, paging),
    count: (where) => searches.count({ kind, where, now }),
    terms: (where, path, limit) => searches.terms({ kind, where, now }, path, limit),
    histogram: (where, path, widthMs) => searches.histogram({ kind, where, now }, path, widthMs),
    statistics: (where, path) => searches.statistics({ kind, where, now }, path),
  };
}

export function listedCollection<T extends JsonObject>(documents: readonly T[], now: number): Collection<T> {
  const matching = (where: Predicate): T[] => {
    const matches = compileOver(where);
    return documents.filter((document) => matches(document, now));
  };
  const tally = <K>(where: Predicate, path: Path, keyOf: (value: Value) => K | undefined): Map<K, number> => {
    const counts = new Map<K, number>();
    for (const document of matching(where)) {
      for (const key of new Set(valuesAt(document, path).map(keyOf))) {
        if (key !== undefined) counts.set(key, (counts.get(key) ?? 0) + 1);
      }
    }
    return counts;
  };
  return {
    subject: "profile",
    now,
    count: async (where) => matching(where).length,
    async search(where, { sort, offset, limit, after }) {
      const sorted = matching(where).sort(inOrder([...sort, { path: ["itemId"], descending: false }]));
      const start = offset + (Number(after) || 0);
      return { items: sorted.slice(start, start + limit), total: sorted.length, cursor: String(start + limit) };
    },
    async terms(where, path, limit) {
      const counts = tally(where, path, (value) => (typeof value === "object" ? undefined : value));
      const terms = Array.from(counts, ([value, count]) => ({ value, count }));
      return terms.sort((a, b) => b.count - a.count).slice(0, limit);
    },
    histogram: async (where, path, widthMs) =>
      tally(where, path, (value) => {
        const time = readDate(value);
        return time && Math.floor(time / widthMs) * widthMs;
      }),
    async statistics(where, path) {
      const values = matching(where).flatMap((document) => valuesAt(document, path));
      const numbers = values.flatMap((value) => numberOf(value) ?? []).sort((a, b) => a - b);
      return { count: numbers.length, sum: numbers.reduce((a, b) => a + b, 0), min: numbers[0], max: numbers.at(-1) };
    },
  };
}

function compareValues(a: Value, b: Value): number {
  if (typeof a === "string" && typeof b === "string")
    return (readDate(a) ?? Number.NaN) - (readDate(b) ?? 0) || compareTexts(a, b);
  return Number(a) - Number(b) || 0;
}

/** As the stores sort: a list by its least element, or its greatest when descending, and what lacks the value last. */
function inOrder(keys: readonly SortKey[]): (a: JsonObject, b: JsonObject) => number {
  return (a, b) => {
    for (const { path, descending } of keys) {
      const [left, right] = [a, b].map((document) =>
        valuesAt(document, path)
          .sort(compareValues)
          .at(descending ? -1 : 0),
      );
      if (left === undefined && right === undefined) continue;
      if (left === undefined || right === undefined) return left === undefined ? 1 : -1;
      const order = compareValues(left, right);
      if (order !== 0) return descending ? -order : order;
    }
    return 0;
  };
}
