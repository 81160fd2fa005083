import { readPoint } from "../../../conditions/geo.ts";
import type { Path } from "../../../conditions/predicate.ts";
import { valuesAt } from "../../../conditions/values.ts";
import { fold } from "../../../model/fold.ts";
import type { Json, JsonObject } from "../../../model/json.ts";
import type { Numeric } from "../../../model/numbers.ts";
import { isNumber, numberOf } from "../../../model/numbers.ts";
import { readDate } from "../../../model/time.ts";
import { sortValueOf } from "../../measures.ts";

// An item is indexed as terms in one keyword field. A term is a hash of the value's path, a tag, and the value, so
// that any number of names, of any types, share one mapping. This is a stored format.

export const Tag = {
  number: "n",
  boolean: "b",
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
  /** More than one value reads as a number or a date, or one is rounded in its term, so counting terms is not counting values. */
  several: "w",
  /** The column does not give this item's place in a sort. */
  unsorted: "u",
} as const;

export const HASH_LENGTH = 11;
const LONGEST_TEXT = 1024;
const MOST_HASHES = 20_000;

/** The cluster can sort by these paths, and by the id. */
export const SORT_COLUMNS: readonly { path: Path; field: string }[] = [
  "timeStamp",
  "lastEventDate",
  "duration",
  "systemProperties.lastUpdated",
  "properties.firstVisit",
  "properties.lastVisit",
  "properties.nbOfVisits",
].map((dotted) => ({ path: dotted.split("."), field: dotted.replace(/.*\./, "") }));

const hashes = new Map<string, Map<string, string>>();
let hashCount = 0;
const bits = Buffer.alloc(8);

/** Visitors choose names, and must not be able to make one pass for another, so a quick hash would not do. */
function hashBelow(parent: string, name: string): string {
  const known = hashes.get(parent)?.get(name);
  if (known) return known;
  const hash = Bun.SHA256.hash(parent + JSON.stringify(name), "base64url").slice(0, HASH_LENGTH);
  if (++hashCount % MOST_HASHES === 0) hashes.clear();
  if (name.length < 100) hashes.set(parent, (hashes.get(parent) ?? new Map()).set(name, hash));
  return hash;
}

/** What every term of this path starts with. */
export function hashOf(path: Path): string {
  return path.reduce(hashBelow, "");
}

/** Hexadecimal digits that sort as the numbers do. */
export function encodeNumber(number: Numeric): string {
  bits.writeDoubleBE(Number(number) + 0);
  flip(number < 0);
  return bits.toString("hex").replace(/0+$/, "");
}

export function decodeNumber(text: string): number {
  bits.write(text.padEnd(16, "0"), "hex");
  flip(text < "8");
  return bits.readDoubleBE();
}

function flip(isNegative: boolean): void {
  bits.writeInt32BE(bits.readInt32BE(0) ^ (isNegative ? -1 : 1 << 31), 0);
  if (isNegative) bits.writeInt32BE(~bits.readInt32BE(4), 4);
}

export function isIndexable(text: string): boolean {
  return text.length <= LONGEST_TEXT && text.isWellFormed();
}

/** The fields by which an item is found and sorted. */
export function indexedFields(key: string, item: JsonObject): JsonObject {
  const terms = new TermSet();
  terms.addChildren("", item);
  const fields: JsonObject = { key };
  for (const { path, field } of SORT_COLUMNS) {
    const values = valuesAt(item, path);
    if (values.length === 0) continue;
    const value = sortValueOf(values, { path, descending: false });
    if (values.length === 1 && typeof value === "number") fields[field] = value;
    else terms.all.add(hashOf(path) + Tag.unsorted);
  }
  const idPath = ["itemId"];
  if (sortValueOf(valuesAt(item, idPath), { path: idPath, descending: false }) !== key) {
    terms.all.add(hashOf(idPath) + Tag.unsorted);
  }
  fields.terms = [...terms.all];
  return fields;
}

class TermSet {
  readonly all = new Set<string>();
  private readonly measured = new Set<string>();

  addChildren(hash: string, object: JsonObject): boolean {
    let holdsAny = false;
    for (const name of Object.keys(object)) holdsAny = this.add(hashBelow(hash, name), object[name]) || holdsAny;
    return holdsAny;
  }

  /** Returns whether there is a text, a number or a boolean in it. */
  private add(hash: string, value: Json | undefined): boolean {
    if (value === null || value === undefined) return false;
    if (Array.isArray(value)) return value.filter((element) => this.add(hash, element)).length > 0;
    if (typeof value === "boolean") {
      this.all.add(hash + Tag.boolean + value).add(hash + Tag.folded + value);
    } else if (isNumber(value)) {
      this.all.add(hash + Tag.number + encodeNumber(value));
      if (typeof value === "bigint") this.all.add(hash + Tag.several);
      this.noteMeasure(hash);
    } else {
      if (typeof value === "string") this.addText(hash, value);
      else if (this.addChildren(hash, value)) this.all.add(hash + Tag.object);
      else return false;
      const point = typeof value === "string" && !value.includes(",") ? undefined : readPoint(value);
      if (point) this.all.add(hash + Tag.latitude + encodeNumber(point.lat));
    }
    return true;
  }

  private addText(hash: string, text: string): void {
    const folded = fold(text);
    const isPlain = folded === text;
    this.all.add(isIndexable(text) ? hash + (isPlain ? Tag.plain : Tag.written) + text : hash + Tag.unindexed);
    if (!isPlain) this.all.add(isIndexable(folded) ? hash + Tag.folded + folded : hash + Tag.unindexed);
    // No number or date starts with a character past the digits.
    if (text.charCodeAt(0) > 57) return;
    const [number, date] = [numberOf(text), readDate(text)];
    if (typeof number === "bigint") this.all.add(hash + Tag.several);
    if (number !== undefined) this.all.add(hash + Tag.numberInText + encodeNumber(number));
    if (date !== undefined) this.all.add(hash + Tag.dateInText + encodeNumber(date));
    if (number !== undefined || date !== undefined) this.noteMeasure(hash);
  }

  private noteMeasure(hash: string): void {
    if (this.measured.has(hash)) this.all.add(hash + Tag.several);
    else this.measured.add(hash);
  }
}
