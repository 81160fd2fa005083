import type { ItemKind } from "../model/items.ts";
import type { Numeric } from "../model/numbers.ts";
import type { Script } from "../scripting/scripts.ts";

/**
 * What every condition resolves to, and all that a back end has to understand.
 * Negative operators do not appear: each is `not` around its positive form.
 */
export type Predicate =
  Constant | Junction | Negation | Comparison | GeoArea | FreeText | Nested | PastEvents | Scripted;

type Constant = { kind: "constant"; value: boolean };
export type Junction = { kind: "and" | "or"; of: Predicate[] };
type Negation = { kind: "not"; of: Predicate };

/** Keys from the root of the subject. A path runs through lists, and so can reach many values. */
export type Path = readonly string[];

/** Holds when any value that the path reaches passes the test. */
export type Comparison = { kind: "compare"; subject: ItemKind; path: Path; test: ValueTest };

export type ValueTest =
  | { is: "present" }
  | { is: "oneOf"; operands: Scalar[] }
  | { is: "inRange"; lower?: Bound; upper?: Bound }
  | { is: "containing" | "startingWith" | "endingWith"; folded: string }
  /** The pattern as it was written; `compilePattern` gives its meaning. */
  | { is: "matching"; pattern: string }
  /** This very text, neither folded nor converted: for ids. */
  | { is: "exactly"; texts: string[] };

export type Bound = { operand: Operand; inclusive: boolean };

/** When either side of a comparison is a number, both are read as numbers. `written` is the text before folding. */
export type Scalar = { type: "text"; folded: string; written?: string } | { type: "number"; value: Numeric };

/**
 * A date is kept as its expression, such as `now-3d/d`, and `roundUp` says which end of a rounded unit it means.
 * It only ever bounds a range: to equal a date is to lie between its two ends.
 */
export type Operand = Scalar | { type: "date"; expression: string; roundUp: boolean };

export type GeoArea = {
  kind: "geo";
  subject: ItemKind;
  path: Path;
  area:
    | { shape: "circle"; lat: number; lon: number; metres: number }
    /** It crosses the date line when `west` is greater than `east`. */
    | { shape: "rectangle"; north: number; east: number; south: number; west: number };
};

/** Some whole value anywhere in the item equals this text, in which `*` and `?` are wildcards and `\` escapes. */
export type FreeText = { kind: "text"; subject: ItemKind; folded: string };

/** Events that are counted or, with `sum`, whose numbers at that path are added up. */
export type TalliedEvents = { events: Predicate; sum?: Path | undefined };

/** The count or the sum of the profile's stored events within the window is from `min` to `max`. */
export type PastEvents = TalliedEvents & { kind: "pastEvents"; from?: Bound; to?: Bound; min: number; max?: number };

/** The path leads to a list, and `of` holds with some one object of that list in its place. */
type Nested = { kind: "nested"; subject: ItemKind; path: Path; of: Predicate };

/** An OGNL expression in place of a path. Only the closure can run it; a store refuses it as invalid input. */
export type Scripted = { kind: "scripted"; subject: ItemKind; script: Script; test: ValueTest };

export const ALWAYS: Predicate = { kind: "constant", value: true };
export const NEVER: Predicate = { kind: "constant", value: false };

export const allOf = (...of: Predicate[]): Predicate => join("and", of);
export const anyOf = (...of: Predicate[]): Predicate => join("or", of);

/** Flattens nested junctions of the same kind and folds constants away. */
export function join(kind: Junction["kind"], parts: readonly Predicate[]): Predicate {
  if (parts.length === 1 && parts[0]) return parts[0];
  const decisive = kind === "or";
  const flat = parts.flatMap((part) => (part.kind === kind ? part.of : [part]));
  if (flat.some((part) => part.kind === "constant" && part.value === decisive)) return decisive ? ALWAYS : NEVER;
  const of = flat.filter((part) => part.kind !== "constant");
  return of.length > 1 ? { kind, of } : (of[0] ?? (decisive ? NEVER : ALWAYS));
}

export function not(of: Predicate): Predicate {
  if (of.kind === "constant") return of.value ? NEVER : ALWAYS;
  return of.kind === "not" ? of.of : { kind: "not", of };
}

export function compare(subject: ItemKind, path: Path, test: ValueTest): Predicate {
  return { kind: "compare", subject, path, test };
}

export function hasId(subject: ItemKind, path: Path, ...texts: string[]): Predicate {
  return compare(subject, path, { is: "exactly", texts });
}

export type Leaf = Exclude<Predicate, Constant | Junction | Negation>;

/** The tests that a predicate is made of. It does not look inside the `events` of past events. */
export function leavesOf(predicate: Predicate): Leaf[] {
  switch (predicate.kind) {
    case "constant":
      return [];
    case "and":
    case "or":
      return predicate.of.flatMap(leavesOf);
    case "not":
      return leavesOf(predicate.of);
    case "nested":
      return [predicate, ...leavesOf(predicate.of)];
    default:
      return [predicate];
  }
}

/** What must all hold for the predicate to hold. */
export function partsOf(predicate: Predicate): Predicate[] {
  return predicate.kind === "and" ? predicate.of.flatMap(partsOf) : [predicate];
}

/** Of those parts, the ones that only compare the event's own values, and so can be put to stored events. */
export function eventPartsOf(predicate: Predicate): Predicate[] {
  return partsOf(predicate).filter((part) =>
    leavesOf(part).every((leaf) => leaf.kind === "compare" && leaf.subject === "event"),
  );
}
