import type { ItemKind } from "../model/items.ts";
import type { Script } from "../scripting/scripts.ts";

/**
 * What every condition resolves to, and all that a back end has to understand.
 * Negative operators do not appear: each is `not` around its positive form.
 */
export type Predicate = Constant | Junction | Negation | Comparison | GeoArea | FreeText | PastEvents | Scripted;

export type Constant = { kind: "constant"; value: boolean };
export type Junction = { kind: "and" | "or"; of: Predicate[] };
export type Negation = { kind: "not"; of: Predicate };

/** Keys from the root of the subject. A path runs through lists, and so can reach many values. */
export type Path = readonly string[];

/** Holds when any value that the path reaches passes the test. */
export type Comparison = { kind: "compare"; subject: ItemKind; path: Path; test: ValueTest };

export type ValueTest =
  | { is: "present" }
  | { is: "oneOf"; operands: Operand[] }
  | { is: "inRange"; lower?: Bound; upper?: Bound }
  | { is: "containing" | "startingWith" | "endingWith"; folded: string }
  | { is: "matching"; pattern: string }
  /** This very text, neither folded nor converted: for ids. */
  | { is: "exactly"; texts: string[] };

export type Bound = { operand: Operand; inclusive: boolean };

/** A date is kept as its expression, such as `now-3d/d`, and `roundUp` says which end of a rounded unit it means. */
export type Operand =
  | { type: "text"; folded: string }
  | { type: "number"; value: number }
  | { type: "date"; expression: string; roundUp: boolean };

export type GeoArea = {
  kind: "geo";
  subject: ItemKind;
  path: Path;
  area:
    | { shape: "circle"; lat: number; lon: number; metres: number }
    | { shape: "rectangle"; north: number; east: number; south: number; west: number };
};

/** Some whole value anywhere in the item equals this text, in which `*` and `?` are wildcards. */
export type FreeText = { kind: "text"; subject: ItemKind; folded: string };

/** The profile has from `min` to `max` stored events that pass `events` and whose time lies in the window. */
export type PastEvents = { kind: "pastEvents"; events: Predicate; from?: Bound; to?: Bound; min: number; max?: number };

/** An OGNL expression in place of a path. Only the closure can run it; a store refuses it as invalid input. */
export type Scripted = { kind: "scripted"; script: Script; test: ValueTest };

export const ALWAYS: Predicate = { kind: "constant", value: true };
export const NEVER: Predicate = { kind: "constant", value: false };

export const allOf = (...of: Predicate[]): Predicate => ({ kind: "and", of });
export const anyOf = (...of: Predicate[]): Predicate => ({ kind: "or", of });
export const not = (of: Predicate): Predicate => ({ kind: "not", of });

export function compare(subject: ItemKind, path: Path, test: ValueTest): Predicate {
  return { kind: "compare", subject, path, test };
}

export function hasId(subject: ItemKind, path: Path, ...texts: string[]): Predicate {
  return compare(subject, path, { is: "exactly", texts });
}
