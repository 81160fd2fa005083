import { metresBetween, readPoint } from "../conditions/geo.ts";
import { compareTexts, type Value } from "../conditions/values.ts";
import type { Numeric } from "../model/numbers.ts";
import { compareNumeric, isNumber, numberOf } from "../model/numbers.ts";
import { readDate, readInstant } from "../model/time.ts";
import type { SortKey, Statistics, Term } from "./store.ts";

// How stored values sort and group. Every store answers as this file does.

/** Null stands for an item that has no such value. */
export type SortValue = Numeric | string | null;

/** What an item sorts by, given the values at the key's path: the least, or the greatest when descending. */
export function sortValueOf(values: readonly Value[], key: SortKey): SortValue {
  let first: SortValue = null;
  for (const value of values) {
    const candidate = key.near ? distanceOf(value, key.near) : scalarOf(value);
    if (compareSortValues(candidate, first, key.descending) < 0) first = candidate;
  }
  return first;
}

function scalarOf(value: Value): SortValue {
  if (typeof value === "string") return readInstant(value) ?? value;
  return typeof value === "object" ? null : numberOrFlag(value);
}

function distanceOf(value: Value, origin: { lat: number; lon: number }): SortValue {
  const point = readPoint(value);
  return point ? metresBetween(origin, point) : null;
}

/** Numbers, booleans and dates come before texts, which go by code point. Missing values come last either way. */
export function compareSortValues(left: SortValue, right: SortValue, descending: boolean): number {
  if (left === null || right === null) return Number(left === null) - Number(right === null);
  const direction = descending ? -1 : 1;
  if (isNumber(left)) return direction * (isNumber(right) ? compareNumeric(left, right) : -1);
  return direction * (typeof right === "string" ? compareTexts(left, right) : 1);
}

/** The terms that one item counts for. Texts keep their spelling, but a date is its instant, in UTC. */
export function termsOf(values: readonly Value[]): Set<Term["value"]> {
  const terms = new Set<Term["value"]>();
  for (const value of values) {
    if (typeof value === "object") continue;
    const instant = typeof value === "string" ? readInstant(value) : undefined;
    terms.add(instant === undefined ? value : new Date(instant).toISOString());
  }
  return terms;
}

/** The commonest first, and then in the order of their values. */
export function compareTerms(left: Term, right: Term): number {
  const rank = ({ value }: Term): SortValue => (typeof value === "string" ? value : numberOrFlag(value));
  return right.count - left.count || compareSortValues(rank(left), rank(right), false);
}

function numberOrFlag(value: Numeric | boolean): Numeric {
  return typeof value === "boolean" ? Number(value) : value;
}

/** Gathers statistics. It carries each addition's rounding error along (Neumaier's method), so the order hardly matters. */
export class StatisticsTally {
  private count = 0;
  private sum = 0;
  private error = 0;
  private min: Numeric | undefined;
  private max: Numeric | undefined;

  get result(): Statistics {
    const { count, sum, error, min, max } = this;
    return { count, sum: Number.isFinite(sum) ? sum + error : sum, min, max };
  }

  /** Adds the numbers among the values at a path, for so many items that hold them. */
  addValues(values: readonly Value[], items: number): void {
    for (const value of values) {
      const number = numberOf(value);
      if (number === undefined) continue;
      this.addTotal(items, Number(number) * items);
      if (this.min === undefined || number < this.min) this.min = number;
      if (this.max === undefined || number > this.max) this.max = number;
    }
  }

  /** For numbers that were added up elsewhere. */
  addTotal(count: number, sum: number): void {
    const total = this.sum + sum;
    this.error += Math.abs(this.sum) >= Math.abs(sum) ? this.sum - total + sum : sum - total + this.sum;
    this.sum = total;
    this.count += count;
  }
}

/** The starts of the buckets, `widthMs` wide from the epoch, that one item's dates fall into. */
export function bucketsOf(values: readonly Value[], widthMs: number): Set<number> {
  return new Set(values.flatMap((value) => readDate(value) ?? []).map((time) => Math.floor(time / widthMs) * widthMs));
}
