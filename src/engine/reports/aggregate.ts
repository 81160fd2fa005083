import { Address4, Address6 } from "ip-address";
import * as z from "zod";
import { resolveDate } from "../../conditions/date-math.ts";
import { dateOperand, numberOperand } from "../../conditions/operators.ts";
import { allOf, compare, type Operand, type Path, type Predicate } from "../../conditions/predicate.ts";
import { conditionSchema, listOf } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import { dateRangeSchema, ipRangeSchema, numericRangeSchema } from "../../model/property-type.ts";
import { isoInstant } from "../../model/time.ts";
import type { Coverage, Term } from "../../store/store.ts";
import type { Collection } from "./collection.ts";
import { dateHistogram } from "./date-histogram.ts";
import { dateWriter, readDateAs } from "./date-pattern.ts";

const aggregateSchema = z.object({
  type: z.string().nullish().describe("date, numericRange, dateRange or ipRange. Anything else counts each value."),
  property: z.string().nullish(),
  parameters: z.object({ interval: z.string().nullish(), format: z.string().nullish() }).nullish(),
  numericRanges: listOf(numericRangeSchema),
  dateRanges: listOf(dateRangeSchema),
  ipRanges: listOf(ipRangeSchema),
});
type Aggregate = z.infer<typeof aggregateSchema>;

export const aggregateQuerySchema = z.object({
  aggregate: aggregateSchema.nullish(),
  condition: conditionSchema.nullish(),
});
export type AggregateQuery = z.infer<typeof aggregateQuerySchema>;

export type Buckets = Map<string, number>;

interface Range<T> {
  key?: string | null | undefined;
  from?: T | null | undefined;
  to?: T | null | undefined;
}

interface Counted {
  collection: Collection;
  where: Predicate;
  path: Path;
}

const MOST_ADDRESSES = 1_000_000;

export function hasRanges({ type, numericRanges, dateRanges, ipRanges }: Aggregate): boolean {
  return Boolean(
    new Map(Object.entries({ numericRange: numericRanges, dateRange: dateRanges, ipRange: ipRanges })).get(type ?? "")
      ?.length,
  );
}

/** The buckets, and their coverage. Where it can, it reads the items once for both. */
export async function countCoveredBuckets(
  counted: Counted,
  aggregate: Aggregate | null | undefined,
  limit: number,
): Promise<{ buckets: Buckets; coverage: Coverage }> {
  const { collection, where, path } = counted;
  const countsTerms = !aggregate || (aggregate.type !== "date" && !hasRanges(aggregate));
  const covered = countsTerms && (await collection.coveredTerms?.(where, path, limit + 1));
  if (covered) return { buckets: termBuckets(covered.terms, limit), coverage: covered.coverage };
  const buckets = await countBuckets(counted, aggregate, limit);
  const matching = await collection.count(where);
  const withValue = await collection.count(allOf(where, compare(collection.subject, path, { is: "present" })));
  return { buckets, coverage: { matching, withValue } };
}

/** Ranges include `from` and exclude `to`. With more than `limit` values, the bucket `_truncated` says where they were cut. */
export async function countBuckets(
  counted: Counted,
  aggregate: Aggregate | null | undefined,
  limit: number,
): Promise<Buckets> {
  const { collection, where, path } = counted;
  if (aggregate?.type === "date") return dateHistogram(collection, where, path, aggregate.parameters ?? {});
  if (!aggregate || !hasRanges(aggregate)) return termBuckets(await collection.terms(where, path, limit + 1), limit);
  if (aggregate.type === "ipRange") return countAddresses(counted, aggregate.ipRanges);
  if (aggregate.type === "numericRange") {
    const asJavaDouble = (value: number): string => (Number.isInteger(value) ? value.toFixed(1) : String(value));
    return countRanges(counted, aggregate.numericRanges, numberOperand, asJavaDouble);
  }
  const format = aggregate.parameters?.format;
  const timeOf = (bound: string | number): number => {
    if (typeof bound === "number") return bound;
    return (
      (format ? readDateAs(bound, format, "aggregate.parameters.format") : undefined) ??
      resolveDate(bound, collection.now, false)
    );
  };
  const write = dateWriter(format ?? "date_time", "aggregate.parameters.format");
  const operand = (bound: string | number): Operand => dateOperand(isoInstant(timeOf(bound)));
  return countRanges(counted, aggregate.dateRanges, operand, (bound) => write(timeOf(bound)));
}

function keyOf<T>({ key, from, to }: Range<T>, write: (bound: T) => string): string {
  return key ?? [from, to].map((bound) => (bound === null || bound === undefined ? "*" : write(bound))).join("-");
}

async function countRanges<T>(
  { collection, where, path }: Counted,
  ranges: Range<T>[],
  operand: (bound: T) => Operand,
  write: (bound: T) => string,
): Promise<Buckets> {
  const buckets: Buckets = new Map();
  for (const range of ranges) {
    const [lower, upper] = [range.from, range.to].map((bound, side) =>
      bound === null || bound === undefined ? undefined : { operand: operand(bound), inclusive: side === 0 },
    );
    const inRange = compare(
      collection.subject,
      path,
      lower || upper ? { is: "inRange", lower, upper } : { is: "present" },
    );
    buckets.set(keyOf(range, write), await collection.count(allOf(where, inRange)));
  }
  return buckets;
}

function termBuckets(terms: readonly Term[], limit: number): Buckets {
  const buckets: Buckets = new Map();
  // The number 1 and the text "1" share a key.
  for (const { value, count } of terms.slice(0, limit))
    buckets.set(String(value), (buckets.get(String(value)) ?? 0) + count);
  if (terms.length > limit) buckets.set("_truncated", limit);
  return buckets;
}

/** IPv4 addresses take their place among the IPv6 ones, as `::ffff:a.b.c.d`. */
function addressNumber(text: string): bigint | undefined {
  if (Address4.isValid(text)) return (0xffffn << 32n) + new Address4(text).bigInt();
  return Address6.isValid(text) ? new Address6(text).bigInt() : undefined;
}

async function countAddresses({ collection, where, path }: Counted, ranges: Range<string>[]): Promise<Buckets> {
  const limitOf = (bound: string | null | undefined, open: bigint): bigint => {
    const number = bound ? addressNumber(bound) : open;
    if (number === undefined)
      throw new InvalidInput(`${JSON.stringify(bound)} is not an IP address`, "aggregate.ipRanges");
    return number;
  };
  const limits = ranges.map((range) => ({ range, from: limitOf(range.from, 0n), to: limitOf(range.to, 1n << 128n) }));
  const terms = await collection.terms(where, path, MOST_ADDRESSES);
  const addresses = terms.map(({ value, count }) => ({ number: addressNumber(String(value)) ?? -1n, count }));
  const buckets: Buckets = new Map();
  for (const { range, from, to } of limits) {
    const inside = addresses.filter(({ number }) => number >= from && number < to);
    buckets.set(
      keyOf(range, String),
      inside.reduce((sum, { count }) => sum + count, 0),
    );
  }
  if (terms.length === MOST_ADDRESSES) buckets.set("_truncated", MOST_ADDRESSES);
  return buckets;
}
