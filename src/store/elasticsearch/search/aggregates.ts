import type { Path } from "../../../conditions/predicate.ts";
import { type Value, valuesAt } from "../../../conditions/values.ts";
import { readDate } from "../../../model/time.ts";
import { addToStatistics, compareTerms, noStatistics, termsOf } from "../../measures.ts";
import type { Selection, Statistics, Term } from "../../store.ts";
import type { Finder } from "./finder.ts";
import { decodeNumber, HASH_LENGTH, hashOf, SORT_COLUMNS, Tag } from "./terms.ts";

interface Buckets<Key> {
  found: { sum_other_doc_count?: number; buckets: { key: Key; doc_count: number }[] };
}

/** With more distinct values than this, the cluster's counts could be rough, and the items are read instead. */
const MOST_BUCKETS = 10_000;
const STORED_VALUES = [Tag.number, Tag.boolean, Tag.plain, Tag.written].join("");

export async function clusterTerms(finder: Finder, selection: Selection, path: Path, limit: number): Promise<Term[]> {
  const counts = new Map<Term["value"], number>();
  for await (const [values, items] of groupsOf(finder, selection, path)) {
    for (const term of termsOf(values)) counts.set(term, (counts.get(term) ?? 0) + items);
  }
  return Array.from(counts, ([value, count]) => ({ value, count }))
    .sort(compareTerms)
    .slice(0, limit);
}

export async function clusterHistogram(
  finder: Finder,
  selection: Selection,
  path: Path,
  widthMs: number,
): Promise<Map<number, number>> {
  const field = SORT_COLUMNS.find((column) => hashOf(column.path) === hashOf(path))?.field;
  const query = field && (await finder.exactQuery(selection, [hashOf(path) + Tag.unsorted]));
  const counts = new Map<number, number>();
  if (query) {
    const sources = [{ start: { histogram: { field, interval: widthMs } } }];
    for (let after: object | undefined, more = true; more; ) {
      const aggs = { found: { composite: { sources, size: MOST_BUCKETS, after } } };
      const { buckets } = (await finder.ask<Buckets<{ start: number }>>(selection.kind, { query, size: 0, aggs }))
        .aggregations.found;
      for (const { key, doc_count } of buckets) counts.set(key.start, doc_count);
      after = buckets.at(-1)?.key;
      more = buckets.length === MOST_BUCKETS;
    }
    return counts;
  }
  for await (const [values, items] of groupsOf(finder, selection, path)) {
    const starts = values
      .flatMap((value) => readDate(value) ?? [])
      .map((time) => time - (((time % widthMs) + widthMs) % widthMs));
    for (const start of new Set(starts)) counts.set(start, (counts.get(start) ?? 0) + items);
  }
  return new Map([...counts].sort(([left], [right]) => left - right));
}

export async function clusterStatistics(finder: Finder, selection: Selection, path: Path): Promise<Statistics> {
  const statistics = noStatistics();
  for await (const [values, items] of groupsOf(finder, selection, path)) addToStatistics(statistics, values, items);
  return statistics;
}

/** Values at the path, with how many matches hold them: from the cluster's counts if it can, or else item by item. */
async function* groupsOf(finder: Finder, selection: Selection, path: Path): AsyncGenerator<[Value[], number]> {
  const hash = hashOf(path);
  const query = await finder.exactQuery(selection, [hash + Tag.unindexed, hash + Tag.several]);
  if (query) {
    const include = `"${hash}"[${STORED_VALUES}].*`;
    const aggs = { found: { terms: { field: "terms", include, size: MOST_BUCKETS } } };
    const { found } = (await finder.ask<Buckets<string>>(selection.kind, { query, size: 0, aggs })).aggregations;
    if (!found.sum_other_doc_count)
      return yield* found.buckets.map(({ key, doc_count }): [Value[], number] => [[valueIn(key)], doc_count]);
  }
  for await (const items of finder.matches(selection)) for (const item of items) yield [valuesAt(item, path), 1];
}

function valueIn(term: string): Value {
  const [tag, text] = [term[HASH_LENGTH], term.slice(HASH_LENGTH + 1)];
  if (tag === Tag.number) return decodeNumber(text);
  return tag === Tag.boolean ? text === "true" : text;
}
