import type { Path } from "../../../conditions/predicate.ts";
import type { Numeric } from "../../../model/numbers.ts";

// An item is indexed as terms in one keyword field. A term is a hash of the value's path, a tag, and the value, so
// that any number of names, of any types, share one mapping. This is a stored format.

export const Tag = {
  number: "n",
  /** A text that folding leaves as it is. */
  plain: "t",
  /** Any other text. It has a `folded` term too, as a boolean does. */
  written: "r",
  folded: "f",
  numberInText: "m",
  dateInText: "d",
  latitude: "g",
  /** The tags from here on have no value. This one is for an object that holds something. */
  object: "o",
  /** A text is too long, or too broken, to be a term. */
  unindexed: "x",
  /** The path reaches more than one value. */
  several: "w",
  /** No typed field can hold one of the path's values exactly. */
  inexact: "u",
  /** On a path's first key: the item was written while some path below that had no typed fields. */
  untyped: "y",
} as const;

export const HASH_LENGTH = 11;
const LONGEST_TEXT = 1024;
const MOST_PATHS_KEPT = 20_000;
const LONGEST_LABEL = 150;
/** A name that holds an address, an id or a number is data, and must not end up in a mapping. */
const PLAIN_NAME = /^(?!.*\d{4})[a-z_][\w-]{0,39}$/i;

export interface IndexedPath {
  /** What every term of this path starts with. */
  hash: string;
  /** Its names with slashes in between, if all are plain. */
  label: string | undefined;
  below: Map<string, IndexedPath> | undefined;
}

export const ROOT_PATH: IndexedPath = { hash: "", label: "", below: undefined };
let pathCount = 0;
const bits = Buffer.alloc(8);

/** Visitors choose names, and must not be able to make one pass for another, so a quick hash would not do. */
export function pathBelow(parent: IndexedPath, name: string): IndexedPath {
  const known = parent.below?.get(name);
  if (known) return known;
  const hash = Bun.SHA256.hash(parent.hash + JSON.stringify(name), "base64url").slice(0, HASH_LENGTH);
  const isPlain = parent.label !== undefined && parent.label.length < LONGEST_LABEL && PLAIN_NAME.test(name);
  const path = { hash, label: isPlain ? `${parent.label}${parent.label && "/"}${name}` : undefined, below: undefined };
  if (++pathCount % MOST_PATHS_KEPT === 0) ROOT_PATH.below = undefined;
  if (name.length < 100) parent.below = (parent.below ?? new Map()).set(name, path);
  return path;
}

export const indexedPath = (path: Path): IndexedPath => path.reduce(pathBelow, ROOT_PATH);
export const hashOf = (path: Path): string => indexedPath(path).hash;

/** Hexadecimal digits that sort as the numbers do. */
export function encodeNumber(number: Numeric): string {
  bits.writeDoubleBE(Number(number) + 0);
  flip(number < 0);
  return bits.toString("hex").replace(/0+$/, "");
}

function flip(isNegative: boolean): void {
  bits.writeInt32BE(bits.readInt32BE(0) ^ (isNegative ? -1 : 1 << 31), 0);
  if (isNegative) bits.writeInt32BE(~bits.readInt32BE(4), 4);
}

export function isIndexable(text: string): boolean {
  return text.length <= LONGEST_TEXT && text.isWellFormed();
}
