import { compileOver } from "../../conditions/closure.ts";
import type { Path, Predicate } from "../../conditions/predicate.ts";
import { allOf, not, partsOf } from "../../conditions/predicate.ts";
import { type Value, valuesAt } from "../../conditions/values.ts";
import type { ItemKind } from "../../model/items.ts";
import { withoutInternal } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import {
  bucketsOf,
  compareSortValues,
  compareTerms,
  StatisticsTally,
  sortValueOf,
  termsOf,
} from "../../store/measures.ts";
import type { CoveredTerms, Page, Paging, Searches, Selection, SortKey, Statistics, Term } from "../../store/store.ts";
import { IS_ALIAS } from "../transactions/find-master.ts";

/** Anything that can be queried, as of one moment: a kind of item in the store, or definitions in memory. */
export interface Collection<T = JsonObject> {
  readonly subject: ItemKind;
  readonly now: number;
  search(where: Predicate, paging: Paging): Promise<Page<T>>;
  count(where: Predicate): Promise<number>;
  terms(where: Predicate, path: Path, limit: number): Promise<Term[]>;
  coveredTerms?(where: Predicate, path: Path, limit: number): Promise<CoveredTerms> | undefined;
  histogram(where: Predicate, path: Path, widthMs: number): Promise<Map<number, number>>;
  statistics(where: Predicate, path: Path): Promise<Statistics>;
}

export function storedCollection(searches: Searches, kind: ItemKind, now: number): Collection {
  const select = (where: Predicate): Selection => ({
    kind,
    where: kind === "profile" ? withoutAliases(where) : where,
    now,
  });
  return {
    subject: kind,
    now,
    async search(where, paging) {
      const page = await searches.search(select(where), paging);
      return { ...page, items: page.items.map((item) => ("internal" in item ? withoutInternal(item) : item)) };
    },
    count: (where) => searches.count(select(where)),
    terms: (where, path, limit) => searches.terms(select(where), path, limit),
    coveredTerms: (where, path, limit) => searches.coveredTerms?.(select(where), path, limit),
    histogram: (where, path, widthMs) => searches.histogram(select(where), path, widthMs),
    statistics: (where, path) => searches.statistics(select(where), path),
  };
}

/** An alias has no property, segment or score, so most conditions pass over it by themselves. */
function withoutAliases(where: Predicate): Predicate {
  const needsContent = (part: Predicate): boolean =>
    part.kind === "compare" && ["properties", "systemProperties", "segments", "scores"].includes(part.path[0] ?? "");
  return partsOf(where).some(needsContent) ? where : allOf(where, not(IS_ALIAS));
}

export function listedCollection<T extends JsonObject>(documents: readonly T[], now: number): Collection<T> {
  const matching = (where: Predicate): T[] => {
    const matches = compileOver(where);
    return documents.filter((document) => matches(document, now));
  };
  const countsOf = <K>(where: Predicate, path: Path, keysOf: (values: Value[]) => Set<K>): Map<K, number> => {
    const counts = new Map<K, number>();
    for (const document of matching(where)) {
      for (const key of keysOf(valuesAt(document, path))) counts.set(key, (counts.get(key) ?? 0) + 1);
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
      const terms = Array.from(countsOf(where, path, termsOf), ([value, count]) => ({ value, count }));
      return terms.sort(compareTerms).slice(0, limit);
    },
    histogram: async (where, path, widthMs) => countsOf(where, path, (values) => bucketsOf(values, widthMs)),
    async statistics(where, path) {
      const tally = new StatisticsTally();
      for (const document of matching(where)) tally.addValues(valuesAt(document, path), 1);
      return tally.result;
    },
  };
}

function inOrder(keys: readonly SortKey[]): (a: JsonObject, b: JsonObject) => number {
  return (a, b) => {
    for (const key of keys) {
      const [left, right] = [sortValueOf(valuesAt(a, key.path), key), sortValueOf(valuesAt(b, key.path), key)];
      const order = compareSortValues(left, right, key.descending);
      if (order !== 0) return order;
    }
    return 0;
  };
}
