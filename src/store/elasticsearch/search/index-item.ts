import { readPoint } from "../../../conditions/geo.ts";
import { fold } from "../../../model/fold.ts";
import type { ItemKind } from "../../../model/items.ts";
import type { Json, JsonObject } from "../../../model/json.ts";
import { isObject } from "../../../model/json.ts";
import type { Numeric } from "../../../model/numbers.ts";
import { numberOf } from "../../../model/numbers.ts";
import { LATEST_TIME, readDate, readInstant } from "../../../model/time.ts";
import { documentIdOf } from "../layout/indices.ts";
import type { IndexedPath } from "./terms.ts";
import { encodeNumber, hashOf, isIndexable, pathBelow, ROOT_PATH, Tag } from "./terms.ts";
import type { FieldType, Typing } from "./typed-fields.ts";
import { fieldNameOf, MOST_PATHS } from "./typed-fields.ts";

type Scalar = string | number | boolean;

export interface IndexedItem {
  fields: Record<string, unknown>;
  /** The hashes of paths that could have had typed fields, and have none yet. */
  untyped: string[];
}

/** The range of a date field in every version of the cluster. */
export const DATE_FIELD_RANGE = { first: Date.parse("0001-01-01T00:00:00Z"), last: LATEST_TIME };

/** What places a session or an event in its month, and fills its `timeStamp` field. */
export function timeOfItem({ timeStamp }: JsonObject): number | undefined {
  const time = typeof timeStamp === "string" ? readInstant(timeStamp) : undefined;
  return time !== undefined && time >= DATE_FIELD_RANGE.first && time <= DATE_FIELD_RANGE.last ? time : undefined;
}

/** The fields by which an item is found, sorted and counted. */
export function indexItem(kind: ItemKind, key: string, item: JsonObject, typing: Typing): IndexedItem {
  const indexer = new Indexer(typing);
  const time = kind === "profile" ? undefined : timeOfItem(item);
  for (const name of Object.keys(item)) {
    // A session's copy of its profile would double the cost of writing it, and is seldom asked about.
    const mayType = !(kind === "session" && name === "profile") && name !== "internal";
    indexer.addTop(
      name,
      name === "internal" && isObject(item.internal) ? { ...item.internal, experiences: null } : item[name],
      mayType,
    );
  }
  // An experience's report counts these in the cluster.
  const experiences = isObject(item.internal) && item.internal.experiences;
  if (experiences) indexer.addTop("internal", { experiences }, true);
  const { terms, typed, untyped } = indexer;
  if (time !== undefined) terms.delete(hashOf(["timeStamp"]) + Tag.dateInText + encodeNumber(time));
  const fields = {
    key,
    owner: kind !== "profile" && typeof item.profileId === "string" ? documentIdOf(item.profileId) : undefined,
    timeStamp: time === undefined ? undefined : new Date(time).toISOString(),
    terms: [...terms],
    ...typed,
  };
  return { fields, untyped: [...untyped] };
}

class Indexer {
  readonly terms = new Set<string>();
  readonly typed: { [Type in FieldType]?: Record<string, Scalar | Scalar[]> } = {};
  readonly untyped = new Set<string>();
  /** The paths that have had a value. Only a list can bring a second. */
  private readonly inLists = new Set<string>();
  private lists = 0;
  private mayType = false;
  private lacksFields = false;

  constructor(private readonly typing: Typing) {}

  addTop(name: string, value: Json | undefined, mayType: boolean): void {
    const path = pathBelow(ROOT_PATH, name);
    [this.mayType, this.lacksFields] = [mayType && this.typing.hasRoom, false];
    this.add(path, value);
    if (this.lacksFields) this.terms.add(path.hash + Tag.untyped);
  }

  /** Returns whether there is a text, a number or a boolean in it. */
  private add(path: IndexedPath, value: Json | undefined): boolean {
    if (value === null || value === undefined) return false;
    const { hash } = path;
    let holdsAny = false;
    if (Array.isArray(value)) {
      this.lists++;
      for (const element of value) holdsAny = this.add(path, element) || holdsAny;
      this.lists--;
      return holdsAny;
    }
    if (isObject(value)) {
      for (const name of Object.keys(value)) holdsAny = this.add(pathBelow(path, name), value[name]) || holdsAny;
      if (!holdsAny) return false;
      this.terms.add(hash + Tag.object);
    } else this.addScalar(path, value);
    const point = isObject(value) || (typeof value === "string" && value.includes(",")) ? readPoint(value) : undefined;
    if (point) this.terms.add(hash + Tag.latitude + encodeNumber(point.lat));
    return true;
  }

  private addScalar(path: IndexedPath, value: string | Numeric | boolean): void {
    const { terms, inLists } = this;
    const { hash } = path;
    if (this.lists > 0 && inLists.size === inLists.add(hash).size) terms.add(hash + Tag.several);
    if (typeof value === "string") this.addText(path, value);
    else if (typeof value === "boolean") {
      terms.add(hash + Tag.folded + value);
      this.addField(path, "boolean", value);
    } else {
      terms.add(hash + Tag.number + encodeNumber(value));
      this.addField(path, "number", exactOf(value));
    }
  }

  private addText(path: IndexedPath, text: string): void {
    const { terms } = this;
    const { hash } = path;
    const folded = fold(text);
    const [isPlain, fits] = [folded === text, isIndexable(text)];
    terms.add(fits ? hash + (isPlain ? Tag.plain : Tag.written) + text : hash + Tag.unindexed);
    if (!isPlain) terms.add(isIndexable(folded) ? hash + Tag.folded + folded : hash + Tag.unindexed);
    // No number or date starts with a character past the digits.
    const [number, date] = text.charCodeAt(0) > 57 ? [] : [numberOf(text), readDate(text)];
    if (number !== undefined) {
      terms.add(hash + Tag.numberInText + encodeNumber(number));
      this.addField(path, "numberInText", exactOf(number));
    }
    if (date !== undefined) terms.add(hash + Tag.dateInText + encodeNumber(date));
    if (date !== undefined && readInstant(text) !== undefined) this.addField(path, "date", date);
    else this.addField(path, "text", fits ? text : undefined);
  }

  private addField(path: IndexedPath, type: FieldType, value: Scalar | undefined): void {
    if (value === undefined) this.terms.add(path.hash + Tag.inexact);
    else if (this.typing.typed.has(path.hash)) {
      this.typed[type] ??= Object.create(null);
      const [fields = {}, name] = [this.typed[type], fieldNameOf(path)];
      const earlier = fields[name];
      if (Array.isArray(earlier)) earlier.push(value);
      else fields[name] = earlier === undefined ? value : [earlier, value];
    } else {
      this.lacksFields = true;
      if (this.mayType && path.label && this.untyped.size < MOST_PATHS.seen) this.untyped.add(path.hash);
    }
  }
}

function exactOf(number: Numeric): number | undefined {
  return typeof number === "number" && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : undefined;
}
