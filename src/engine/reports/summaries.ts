import { ALWAYS } from "../../conditions/predicate.ts";
import type { Condition } from "../../model/definitions.ts";
import { NotFound } from "../../model/errors.ts";
import { unknownName } from "../../model/nearest.ts";
import type { Numeric } from "../../model/numbers.ts";
import type { Statistics } from "../../store/store.ts";
import { type AggregateQuery, countCoveredBuckets, hasRanges } from "./aggregate.ts";
import type { Queries } from "./queries.ts";
import { propertyPath } from "./sort-keys.ts";

const METRICS = new Map<string, (statistics: Statistics) => Numeric | undefined>([
  ["sum", ({ sum }) => sum],
  ["avg", ({ sum, count }) => (count > 0 ? sum / count : undefined)],
  ["min", ({ min }) => min],
  ["max", ({ max }) => max],
]);

/** Aggregates and metrics, in the shape that Unomi answers with. */
export class Summaries {
  constructor(
    private readonly queries: Queries,
    private readonly bucketLimit: number,
  ) {}

  /** Beside the buckets: `_all` items, those `_filtered` by the condition, and those of them `_missing` the value. */
  async aggregate(
    type: string,
    property: string,
    query: AggregateQuery,
    withAll: boolean,
  ): Promise<Record<string, number>> {
    const { aggregate, condition } = query;
    const collection = this.queries.collection(type);
    const where = this.queries.where(collection, condition);
    const path = propertyPath((aggregate && hasRanges(aggregate) && aggregate.property) || property, "property");
    const { buckets, coverage } = await countCoveredBuckets({ collection, where, path }, aggregate, this.bucketLimit);
    const missing = coverage.matching - coverage.withValue;
    return {
      ...(withAll && { _all: await collection.count(ALWAYS) }),
      ...(condition && { _filtered: coverage.matching }),
      ...Object.fromEntries(buckets),
      ...(missing > 0 && { _missing: missing }),
    };
  }

  async metrics(
    type: string,
    property: string,
    names: readonly string[],
    condition: Condition | null | undefined,
  ): Promise<Record<string, Numeric | null>> {
    const unknown = names.find((name) => !METRICS.has(name));
    if (unknown !== undefined) throw new NotFound(unknownName("metric", unknown, METRICS.keys()));
    const collection = this.queries.collection(type);
    const where = this.queries.where(collection, condition, "");
    const statistics = await collection.statistics(where, propertyPath(property, "property"));
    return Object.fromEntries(names.map((name) => [`_${name}`, METRICS.get(name)?.(statistics) ?? null]));
  }
}
