import { inputsOf } from "../../../conditions/inputs.ts";
import type { Comparison, Leaf, PastEvents, Path, Predicate } from "../../../conditions/predicate.ts";
import { allOf, join, leavesOf, partsOf } from "../../../conditions/predicate.ts";
import { timeSpanOf } from "../../../conditions/time-window.ts";
import { numberIn } from "../../../conditions/values.ts";
import type { ItemKind } from "../../../model/items.ts";
import type { Selection } from "../../store.ts";
import { COLUMNS, isUuid } from "../tables/columns.ts";
import type { LookupField } from "../tables/lookup-keys.ts";
import { isIdPath, keysOfTest } from "../tables/lookup-keys.ts";
import { NO_TIME } from "../tables/schema.ts";
/** What the look-up tables, the index of ids and the counts of past events can find. */
export interface IndexLookup {
  keys: number[];
  ids: string[];
  /** Profiles that have some of these past events. */
  pasts: PastEvents[];
  /** For sessions and events: SQL that the rows sought pass, and most others in their blocks do not. */
  filter: string;
  /** Segments, lists and past events may hold everyone, where an id or an address finds a few. */
  isBroad: boolean;
  /** Whether every candidate passes the part that this look-up was made from. */
  isExact: boolean;
}

/** A selection, split into what narrows it and what each remaining item must pass. */
export interface QueryPlan {
  kind: ItemKind;
  now: number;
  lookup: IndexLookup | undefined;
  /** Profiles that have one of these keys do not pass. */
  excludedKeys: number[];
  /** The span of the `time` column, both ends included. */
  from: number;
  to: number;
  /** The only folded event types that can pass. */
  types: string[] | undefined;
  /** The parts that read nothing but an event's type, and so are the same for a whole block. */
  ofType: Predicate;
  rest: Predicate;
}

export const ANY_TIME = { from: NO_TIME, to: -NO_TIME };

/** Their values are named by the operator, and few enough that two will not share a key. */
const BROAD_PATHS: readonly Path[] = [["segments"], ["systemProperties", "lists"], ["internal", "isAlias"]];

export function planFor({ kind, where, now }: Selection, fields: readonly LookupField[]): QueryPlan {
  const parts = partsOf(where);
  const usable = fields.filter((field) => field.kind === kind && field.builtTo === null);
  const best = bestLookup(parts, kind, usable);
  // A profile's time changes with every visit, so a walk along it could meet one twice or never.
  const windows = kind === "profile" ? [] : parts.flatMap((part) => windowOf(part, kind, now) ?? []);
  const ofType = kind === "event" ? parts.filter((part) => leavesOf(part).every(readsEventType)) : [];
  const exclusions = parts.flatMap((part) => {
    const lookup = part.kind === "not" && part.of.kind === "compare" ? equalityLookup(part.of, usable) : undefined;
    return lookup?.isExact ? [{ part, keys: lookup.keys }] : [];
  });
  const settled = new Set([
    ...exclusions.map(({ part }) => part),
    ...ofType,
    ...windows.map(({ part }) => part),
    best?.isExact && best.part,
  ]);
  const types = kind === "event" ? inputsOf(where).eventTypes : undefined;
  return {
    kind,
    now,
    lookup: best,
    excludedKeys: exclusions.flatMap(({ keys }) => keys),
    from: Math.max(ANY_TIME.from, ...windows.map(({ from }) => from)),
    to: Math.min(ANY_TIME.to, ...windows.map(({ to }) => to)),
    types: types && [...types],
    ofType: allOf(...ofType),
    rest: join(
      "and",
      parts.filter((part) => !settled.has(part)),
    ),
  };
}

export function isSamePath(left: Path, right: Path): boolean {
  return left.length === right.length && left.every((key, index) => key === right[index]);
}

function readsEventType(leaf: Leaf): boolean {
  return leaf.kind === "compare" && leaf.subject === "event" && isSamePath(leaf.path, ["eventType"]);
}

function bestLookup(
  parts: readonly Predicate[],
  kind: ItemKind,
  fields: readonly LookupField[],
): (IndexLookup & { part: Predicate }) | undefined {
  const lookups = parts.flatMap((part) => {
    const lookup = lookupFor(part, kind, fields);
    return lookup ? [{ ...lookup, part }] : [];
  });
  return lookups.sort((a, b) => Number(a.isBroad) - Number(b.isBroad) || a.keys.length - b.keys.length)[0];
}

/** A look-up that finds at least every item that passes. */
function lookupFor(predicate: Predicate, kind: ItemKind, fields: readonly LookupField[]): IndexLookup | undefined {
  if (predicate.kind === "compare") return equalityLookup(predicate, fields);
  if (predicate.kind === "pastEvents" && kind === "profile" && predicate.min > 0) {
    const isExact = !predicate.sum && predicate.min === 1 && predicate.max === undefined;
    return { keys: [], ids: [], pasts: [predicate], filter: "1", isBroad: true, isExact };
  }
  if (predicate.kind === "and") {
    const best = bestLookup(predicate.of, kind, fields);
    return best && { ...best, isExact: best.isExact && predicate.of.length === 1 };
  }
  if (predicate.kind !== "or") return undefined;
  const branches = predicate.of.flatMap((branch) => lookupFor(branch, kind, fields) ?? []);
  if (branches.length < predicate.of.length) return undefined;
  return {
    keys: [...new Set(branches.flatMap(({ keys }) => keys))],
    ids: branches.flatMap(({ ids }) => ids),
    pasts: branches.flatMap(({ pasts }) => pasts),
    // SQLite refuses an expression that is 1,000 deep.
    filter: branches.length > 100 ? "1" : `(${branches.map(({ filter }) => filter).join(" OR ")})`,
    isBroad: branches.some(({ isBroad }) => isBroad),
    isExact: branches.every(({ isExact }) => isExact),
  };
}

function equalityLookup({ subject, path, test }: Comparison, fields: readonly LookupField[]): IndexLookup | undefined {
  const field = fields.find((field) => field.kind === subject && isSamePath(field.path, path));
  const found = field && keysOfTest(field, test);
  if (!found) return undefined;
  const { terms, keys } = found;
  const isBroad = BROAD_PATHS.some((broad) => isSamePath(broad, path));
  const isOfTexts = test.is !== "oneOf" || test.operands.every((operand) => numberIn(operand) === undefined);
  const name = subject === "profile" ? undefined : COLUMNS[subject].find(({ key }) => key === path[0])?.name;
  const uuids = terms.filter(isUuid).map((uuid) => `x'${uuid.replaceAll("-", "")}'`);
  const filter = name ? `(item.${name} IN (${uuids}) OR typeof(item.${name}) = 'text')` : "1";
  return { keys, ids: isIdPath(path) ? terms : [], pasts: [], filter, isBroad, isExact: isBroad && isOfTexts };
}

/** The span of the `time` column that this part asks for, if it is a range of dates on the item's time. */
function windowOf(
  part: Predicate,
  kind: ItemKind,
  now: number,
): { part: Predicate; from: number; to: number } | undefined {
  const span = part.kind === "compare" && part.subject === kind ? timeSpanOf(part, now) : undefined;
  return span && { part, from: Math.max(NO_TIME + 1, span.from), to: span.to };
}
