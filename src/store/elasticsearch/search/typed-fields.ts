import type { Path } from "../../../conditions/predicate.ts";
import type { ItemKind } from "../../../model/items.ts";
import type { DslQuery } from "./query.ts";
import { allQueries, hasPrefix, hasTerm, some, without } from "./query.ts";
import type { IndexedPath } from "./terms.ts";
import { hashOf, indexedPath, Tag } from "./terms.ts";

// Terms find items. To sort, sum and count values, the cluster needs fields, of which a mapping can hold only so many.
// So a path gets them while there is room, and later ones when an administrator asks about them. This is a stored format.

/** A value goes into the field of its type. A text that reads as a number goes into `numberInText` too. */
export const FIELD_TYPES = {
  text: "keyword",
  number: "double",
  date: "long",
  boolean: "boolean",
  numberInText: "double",
};
export type FieldType = keyof typeof FIELD_TYPES;
export const VALUE_TYPES: readonly FieldType[] = ["text", "number", "date", "boolean"];

/** For each kind of item. */
export const MOST_PATHS = { seen: 300, asked: 150 };
export const MOST_FIELDS = 5 * (MOST_PATHS.seen + MOST_PATHS.asked) + 250;

export interface Typing {
  /** The hashes of the paths that have fields. */
  typed: ReadonlySet<string>;
  hasRoom: boolean;
}

const PAGE_INFO = ["pagePath", "pageName", "destinationURL", "referringURL"];

/** Other tools, such as Kibana, find these texts under their own names. */
const USUAL_TEXTS: Record<ItemKind, string[]> = {
  profile: [],
  session: ["scope", "profileId", "properties.deviceCategory", "properties.sessionCountryCode"],
  event: [
    ...["eventType", "scope", "profileId", "sessionId"],
    ...["source", "target"].flatMap((item) => [`${item}.itemId`, `${item}.itemType`]),
    ...PAGE_INFO.map((name) => `target.properties.pageInfo.${name}`),
  ],
};

/** They have fields whatever visitors have sent before. */
export function usualPaths(kind: ItemKind): string[] {
  const own = kind === "profile" ? ["systemProperties.lastUpdated", "properties.firstVisit"] : ["timeStamp"];
  return ["itemId", ...own, ...USUAL_TEXTS[kind]].map((dotted) => hashOf(dotted.split(".")));
}

/** No label starts with a digit. */
export const fieldNameOf = ({ label, hash }: IndexedPath): string => label ?? `0${hash}`;

export const typedField = (path: Path, type: FieldType): string => `${type}.${fieldNameOf(indexedPath(path))}`;

export const hasField = (path: Path, ...types: FieldType[]): DslQuery =>
  some(...types.map((type) => ({ exists: { field: typedField(path, type) } })));

/** Items that hold something at the path, and were written before it had fields. */
export function lacksFields(path: Path): DslQuery {
  return allQueries(
    hasTerm([hashOf(path.slice(0, 1)) + Tag.untyped]),
    hasPrefix(hashOf(path)),
    without(hasField(path, ...VALUE_TYPES)),
  );
}

export const isTagged = (path: Path, ...tags: string[]): DslQuery => hasTerm(tags.map((tag) => hashOf(path) + tag));

/** The JSON itself is kept as text, so no property can clash with this. */
export function itemMapping(kind: ItemKind): object {
  const keyword = { type: "keyword" };
  const usual = USUAL_TEXTS[kind].map((dotted) => [dotted, typedField(dotted.split("."), "text")] as const);
  const types = Object.entries(FIELD_TYPES);
  return {
    dynamic_templates: types.map(([name, type]) => ({
      [name]: { path_match: `${name}.*`, mapping: { type, index: false } },
    })),
    date_detection: false,
    properties: {
      terms: { ...keyword, doc_values: false },
      key: { ...keyword, index: kind === "profile" },
      ...(kind !== "profile" && { owner: keyword, timeStamp: { type: "date" } }),
      ...Object.fromEntries(types.map(([name]) => [name, { type: "object", dynamic: true }])),
      ...Object.fromEntries(usual.map(([, field]) => [field, keyword])),
      ...Object.fromEntries(usual.map(([dotted, path]) => [dotted, { type: "alias", path }])),
    },
  };
}

/** Items whose values at the path are not all in its fields. */
export const notInFields = (path: Path): DslQuery => some(lacksFields(path), isTagged(path, Tag.inexact));

/** The fields that hold a path's numbers. */
export const SUMMED_TYPES = ["number", "numberInText"] as const;

export type FieldStats = { count: number; sum: number; min: number | null; max: number | null };

/** Gives `FieldStats` under each of the `SUMMED_TYPES`. */
export function statsAggregations(path: Path): object {
  return Object.fromEntries(SUMMED_TYPES.map((type) => [type, { stats: { field: typedField(path, type) } }]));
}
