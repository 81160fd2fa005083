import type { Path } from "../../../conditions/predicate.ts";
import { valuesAt } from "../../../conditions/values.ts";
import { bucketsOf, compareTerms, StatisticsTally, termsOf } from "../../measures.ts";
import type { Selection, Statistics, Term } from "../../store.ts";
import type { Finder } from "./finder.ts";
import type { DslQuery } from "./query.ts";
import { allQueries, hasPrefix, NONE, some, without } from "./query.ts";
import { hashOf, Tag } from "./terms.ts";
import type { FieldStats, FieldType } from "./typed-fields.ts";
import { hasField, isTagged, notInFields, statsAggregations, typedField, VALUE_TYPES } from "./typed-fields.ts";

// The cluster aggregates the typed fields. The few items that those do not describe are read, and added here.

type Bucket<Key> = { key: Key; doc_count: number };
type TopValues = {
  sum_other_doc_count: number;
  doc_count_error_upper_bound: number;
  buckets: Bucket<string | number>[];
};

const BUCKETS_AT_ONCE = 10_000;
/** A cluster gives 65,535 buckets in one answer. Texts, which vary most, get what the other three types leave. */
const TEXTS_AT_ONCE = 35_000;
/** A shard that has no more distinct values than this reports them all, which makes the counts exact. */
const VALUES_PER_SHARD = 100_000;

export async function clusterTerms(finder: Finder, selection: Selection, path: Path, limit: number): Promise<Term[]> {
  const counts = new Map<Term["value"], number>();
  const add = (value: Term["value"], items: number): void => void counts.set(value, (counts.get(value) ?? 0) + items);
  const commonest = (terms: Term[]): Term[] => terms.sort(compareTerms).slice(0, limit);
  let best: Term[] = [];
  for await (const part of finder.parts(selection)) {
    const query = allQueries(part.sure, without(notInFields(path)));
    const readRest = async (): Promise<void> => {
      for await (const items of finder.rest(selection, part, notInFields(path))) {
        for (const item of items) for (const term of termsOf(valuesAt(item, path))) add(term, 1);
      }
    };
    const [tops] = await Promise.all([topValues(finder, selection, path, query, limit), readRest()]);
    const isAlone = part.isOnly && counts.size === 0;
    for (const [type, top] of tops) {
      const isExact =
        top.sum_other_doc_count === 0 || (isAlone && top.doc_count_error_upper_bound === 0 && limit <= BUCKETS_AT_ONCE);
      const source = { terms: { field: typedField(path, type) } };
      for await (const buckets of isExact
        ? [top.buckets]
        : everyBucket<string | number>(finder, selection, query, source)) {
        for (const { key, doc_count: count } of buckets) {
          const value = termOf(type, key);
          // A value that no later part can add to need not be kept unless it is among the best.
          if (part.isOnly && !counts.has(value)) best.push({ value, count });
          else add(value, count);
        }
        best = commonest(best);
      }
    }
  }
  return commonest([...best, ...Array.from(counts, ([value, count]) => ({ value, count }))]);
}

async function topValues(
  finder: Finder,
  selection: Selection,
  path: Path,
  query: DslQuery,
  limit: number,
): Promise<[FieldType, TopValues][]> {
  const sizeOf = (type: FieldType): number =>
    Math.max(1, Math.min(limit, type === "text" ? TEXTS_AT_ONCE : BUCKETS_AT_ONCE));
  const aggs = Object.fromEntries(
    VALUE_TYPES.map((type) => [
      type,
      { terms: { field: typedField(path, type), size: sizeOf(type), shard_size: VALUES_PER_SHARD } },
    ]),
  );
  const { aggregations } = await finder.ask<Record<FieldType, TopValues>>(selection, { query, size: 0, aggs });
  return VALUE_TYPES.map((type) => [type, aggregations[type]]);
}

function termOf(type: FieldType, key: string | number): Term["value"] {
  if (type === "date") return new Date(key).toISOString();
  return type === "boolean" ? Boolean(key) : key;
}

async function* everyBucket<Key>(
  finder: Finder,
  selection: Selection,
  query: DslQuery,
  source: object,
): AsyncGenerator<Bucket<Key>[]> {
  type Answer = { all: { buckets: Bucket<{ v: Key }>[] } };
  for (let after: object | undefined, more = query !== NONE; more; ) {
    const aggs = { all: { composite: { sources: [{ v: source }], size: BUCKETS_AT_ONCE, after } } };
    const { buckets } = (await finder.ask<Answer>(selection, { query, size: 0, aggs })).aggregations.all;
    yield buckets.map(({ key, doc_count }) => ({ key: key.v, doc_count }));
    [after, more] = [buckets.at(-1)?.key, buckets.length === BUCKETS_AT_ONCE];
  }
}

export async function clusterHistogram(
  finder: Finder,
  selection: Selection,
  path: Path,
  widthMs: number,
): Promise<Map<number, number>> {
  const counts = new Map<number, number>();
  const add = (start: number, items: number): void => void counts.set(start + 0, (counts.get(start) ?? 0) + items);
  // Such as "2026-03", which is a date here and a text in a sort.
  const partialDates = allQueries(hasField(path, "text"), hasPrefix(hashOf(path) + Tag.dateInText));
  const exceptions = some(notInFields(path), isTagged(path, Tag.several), partialDates);
  for await (const part of finder.parts(selection)) {
    for (const type of ["date", "number"] as const) {
      const query = allQueries(part.sure, hasField(path, type), without(exceptions));
      const source = { histogram: { field: typedField(path, type), interval: widthMs } };
      for await (const buckets of everyBucket<number>(finder, selection, query, source)) {
        for (const { key, doc_count } of buckets) add(key, doc_count);
      }
    }
    for await (const items of finder.rest(selection, part, exceptions)) {
      for (const item of items) for (const start of bucketsOf(valuesAt(item, path), widthMs)) add(start, 1);
    }
  }
  return new Map([...counts].sort(([left], [right]) => left - right));
}

export async function clusterStatistics(finder: Finder, selection: Selection, path: Path): Promise<Statistics> {
  const tally = new StatisticsTally();
  const aggs = statsAggregations(path);
  for await (const part of finder.parts(selection)) {
    const readRest = async (): Promise<void> => {
      for await (const items of finder.rest(selection, part, notInFields(path))) {
        for (const item of items) tally.addValues(valuesAt(item, path), 1);
      }
    };
    const query = allQueries(part.sure, without(notInFields(path)));
    const [found] = await Promise.all([
      finder.ask<Record<string, FieldStats>>(selection, { query, size: 0, aggs }),
      readRest(),
    ]);
    for (const { count, sum, min, max } of Object.values(found.aggregations)) {
      tally.addTotal(count, sum);
      // For no items, this moves only the least and the greatest.
      tally.addValues([min ?? [], max ?? []].flat(), 0);
    }
  }
  return tally.result;
}
