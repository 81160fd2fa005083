import { metresBetween, readPoint } from "../conditions/geo.ts";
import { compareTexts, type Value } from "../conditions/values.ts";
import { readInstant } from "../model/time.ts";
import type { SortKey, Term } from "./store.ts";

// How stored values sort and group. Every store answers as this file does.

/** Null stands for an item that has no such value. */
export type SortValue = number | string | null;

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
  return typeof value === "object" ? null : Number(value);
}

function distanceOf(value: Value, origin: { lat: number; lon: number }): SortValue {
  const point = readPoint(value);
  return point ? metresBetween(origin, point) : null;
}

/** Numbers, booleans and dates come before texts, which go by code point. Missing values come last either way. */
export function compareSortValues(left: SortValue, right: SortValue, descending: boolean): number {
  if (left === null || right === null) return Number(left === null) - Number(right === null);
  const direction = descending ? -1 : 1;
  if (typeof left === "number") return direction * (typeof right === "number" ? left - right : -1);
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
  const rank = ({ value }: Term): SortValue => (typeof value === "string" ? value : Number(value));
  return right.count - left.count || compareSortValues(rank(left), rank(right), false);
}
