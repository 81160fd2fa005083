import { inputsOf } from "../../../conditions/inputs.ts";
import { allOf, type Comparison, type Path, type Predicate } from "../../../conditions/predicate.ts";
import { compileEdge } from "../../../conditions/time-window.ts";
import { numberIn } from "../../../conditions/values.ts";
import type { ItemKind } from "../../../model/items.ts";
import type { Selection } from "../../store.ts";
import { isIdPath, type LookupField, lookupKeyOf, lookupSql, termsFor } from "../tables/lookup-keys.ts";
import { NO_TIME, TIME_PATHS } from "../tables/schema.ts";
import { toSql } from "./where.ts";
import type { Fragment } from "./where-fragment.ts";

/** Where a search finds its candidates. */
type RowSource =
  | { by: "table" }
  | { by: "lookup"; keys: number[]; ids: string[] }
  | { by: "time"; from: number; to: number; types?: string[] | undefined };

export interface QueryPlan {
  kind: ItemKind;
  source: RowSource;
  /** What a candidate, called `item`, must still pass. Absent when every one matches. */
  rest?: Fragment | undefined;
}

interface Lookup {
  keys: number[];
  ids: string[];
  /** Segments and lists may hold everyone, where an id or an address finds a few. */
  isBroad: boolean;
  /** Whether every candidate passes the part that this look-up was made from. */
  isExact: boolean;
}

/** Their values are named by the operator, and few enough that two will not share a key. */
const BROAD_PATHS: readonly Path[] = [["segments"], ["systemProperties", "lists"]];

/**
 * Picks the index that narrows a selection most. With `wantsTime` the caller reads only what the index on time holds,
 * or wants that order, so walking it beats walking the table.
 */
export function planFor(
  { kind, where, now }: Selection,
  fields: readonly LookupField[],
  wantsTime: boolean,
): QueryPlan {
  const parts = partsOf(where);
  const usable = fields.filter((field) => field.kind === kind && field.builtTo === null);
  const planWith = (source: RowSource, settled: readonly Predicate[]): QueryPlan => {
    const rest = allOf(...parts.filter((part) => !settled.includes(part)));
    const isTrivial = rest.kind === "constant" && rest.value;
    return { kind, source, rest: isTrivial ? undefined : toSql(rest, { kind, alias: "item", now, eventsOf }) };
  };

  const best = bestLookup(parts, usable);
  if (best) return planWith({ by: "lookup", keys: best.keys, ids: best.ids }, best.isExact ? [best.part] : []);

  // A profile's time changes with every visit, so a walk along it could meet one twice or never.
  const windows = kind === "profile" ? [] : parts.flatMap((part) => windowOf(part, kind, now) ?? []);
  const types = kind === "event" ? inputsOf(where).eventTypes : undefined;
  if (!wantsTime && !types && windows.length === 0) return planWith({ by: "table" }, []);
  const from = Math.max(NO_TIME, ...windows.map((window) => window.from));
  const to = Math.min(-NO_TIME, ...windows.map((window) => window.to));
  return planWith(
    { by: "time", from, to, types: types && [...types] },
    windows.map(({ part }) => part),
  );
}

export function isSamePath(left: Path, right: Path): boolean {
  return left.length === right.length && left.every((key, index) => key === right[index]);
}

function partsOf(predicate: Predicate): Predicate[] {
  return predicate.kind === "and" ? predicate.of.flatMap(partsOf) : [predicate];
}

function eventsOf(eventAlias: string, _profileAlias: string, profileId: string): string {
  return `${eventAlias}.n IN (${lookupSql(`key = event_key(${profileId})`)})`;
}

function bestLookup(
  parts: readonly Predicate[],
  fields: readonly LookupField[],
): (Lookup & { part: Predicate }) | undefined {
  const lookups = parts.flatMap((part) => {
    const lookup = lookupFor(part, fields);
    return lookup ? [{ ...lookup, part }] : [];
  });
  return lookups.sort((a, b) => Number(a.isBroad) - Number(b.isBroad) || a.keys.length - b.keys.length)[0];
}

/** A look-up that finds at least every item that passes. */
function lookupFor(predicate: Predicate, fields: readonly LookupField[]): Lookup | undefined {
  if (predicate.kind === "compare") return equalityLookup(predicate, fields);
  if (predicate.kind === "and") {
    const best = bestLookup(predicate.of, fields);
    return best && { ...best, isExact: best.isExact && predicate.of.length === 1 };
  }
  if (predicate.kind !== "or") return undefined;
  const branches = predicate.of.flatMap((branch) => lookupFor(branch, fields) ?? []);
  if (branches.length < predicate.of.length) return undefined;
  return {
    keys: [...new Set(branches.flatMap(({ keys }) => keys))],
    ids: branches.flatMap(({ ids }) => ids),
    isBroad: branches.some(({ isBroad }) => isBroad),
    isExact: branches.every(({ isExact }) => isExact),
  };
}

function equalityLookup({ subject, path, test }: Comparison, fields: readonly LookupField[]): Lookup | undefined {
  const field = fields.find((field) => field.kind === subject && isSamePath(field.path, path));
  const terms = field && termsFor(test);
  if (!field || !terms) return undefined;
  const isBroad = BROAD_PATHS.some((broad) => isSamePath(broad, path));
  return {
    keys: terms.map((term) => lookupKeyOf(field.field, term)),
    ids: isIdPath(path) ? terms : [],
    isBroad,
    isExact: isBroad && test.is === "oneOf" && test.operands.every((operand) => numberIn(operand) === undefined),
  };
}

/** The span of the `time` column that this part asks for, if it is a range of dates on the item's time. */
function windowOf(
  part: Predicate,
  kind: ItemKind,
  now: number,
): { part: Predicate; from: number; to: number } | undefined {
  if (part.kind !== "compare" || part.subject !== kind || part.test.is !== "inRange") return undefined;
  const { lower, upper } = part.test;
  const bounds = [lower, upper].filter((bound) => bound !== undefined);
  const isOfDates = bounds.length > 0 && bounds.every(({ operand }) => operand.type === "date");
  if (!isOfDates || !isSamePath(part.path, TIME_PATHS[kind])) return undefined;
  return { part, from: Math.max(NO_TIME + 1, compileEdge(lower, 1)(now)), to: compileEdge(upper, -1)(now) };
}
