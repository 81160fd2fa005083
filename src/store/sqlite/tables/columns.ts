import type { Database, Statement } from "bun:sqlite";
import type { ItemKind } from "../../../model/items.ts";
import type { JsonObject } from "../../../model/json.ts";
import { fromJsonText } from "../../../model/json.ts";
import { isoInstant } from "../../../model/time.ts";
import type { BlockKind } from "./schema.ts";
import { isRowOfId, TABLES } from "./schema.ts";

// A session or an event is stored as a template and columns. The template is its JSON text, with a mark in the place of
// each value that has a column. So nearly all rows share a few templates, and filling one in gives the very same text.
//
// An id column holds a UUID as its 16 bytes, and any other id as text. A JSON column holds SQLite's binary JSON, which
// is quick to search, or the id of a row of `shared_values`, or text where the value is too deep for SQLite.

export interface ItemColumn {
  name: string;
  /** The key of the item whose value it holds. */
  key: string;
  holds: "id" | "time" | "json" | "shareable json";
}

const column = (name: string, key: string, holds: ItemColumn["holds"]): ItemColumn => ({ name, key, holds });

/** A mark is the column's place in its list, so the order is part of the format. */
export const COLUMNS: Record<BlockKind, readonly ItemColumn[]> = {
  session: [
    column("id", "itemId", "id"),
    column("time", "timeStamp", "time"),
    column("profile_id", "profileId", "id"),
    column("duration", "duration", "json"),
    column("last_event_date", "lastEventDate", "json"),
    column("system_properties", "systemProperties", "json"),
    column("properties", "properties", "shareable json"),
    column("profile", "profile", "json"),
    column("origin_event_types", "originEventTypes", "shareable json"),
    column("origin_event_ids", "originEventIds", "json"),
  ],
  event: [
    column("id", "itemId", "id"),
    column("time", "timeStamp", "time"),
    column("profile_id", "profileId", "id"),
    column("session_id", "sessionId", "id"),
    column("source", "source", "shareable json"),
    column("properties", "properties", "shareable json"),
    column("target", "target", "shareable json"),
    column("flattened_properties", "flattenedProperties", "shareable json"),
    column("message_id", "messageId", "id"),
  ],
};

/** The columns that may refer to a shared value. */
export function sharingColumns(kind: BlockKind): string[] {
  return ["template", ...COLUMNS[kind].filter(({ holds }) => holds === "shareable json").map(({ name }) => name)];
}

/** JSON text never holds a control character, so those can mark and separate. */
const FIRST_MARK = 1;
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are the marks
const MARK = /[\x01-\x1c]/g;
const UUID = /^[\da-f]{8}-[\da-f]{4}-[\da-f]{4}-[\da-f]{4}-[\da-f]{12}$/;

export const markOf = (place: number): string => String.fromCharCode(FIRST_MARK + place);

/** What an item holds outside its columns. The keys of those are there too, as null. */
export function readTemplate(template: string): JsonObject {
  return fromJsonText(template.replace(MARK, "null"));
}

export const isUuid = (id: string): boolean => id.length === 36 && UUID.test(id);

export type StoredId = Uint8Array | string;

/** Texts sort before blobs, and this is longer than any UUID. */
export const AFTER_EVERY_ID: StoredId = new Uint8Array(17).fill(255);

export function storedId(id: string): StoredId {
  return isUuid(id) ? Uint8Array.fromHex(id.replaceAll("-", "")) : id.toWellFormed();
}

export function readId(stored: StoredId): string {
  return typeof stored === "string" ? stored : uuidOf(stored.toHex());
}

export function uuidOf(hex: string): string {
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}

// Numbers sort before texts, and texts before blobs. Comparing is several times as fast as calling `typeof`.
export const holdsNumber = (column: string): string => `${column} < ''`;
export const holdsBlob = (column: string): string => `${column} >= x''`;

/** SQL for what a JSON column holds, given a parameter that is JSON text or the id of a shared value. */
export const jsonFrom = (parameter: string): string =>
  `CASE WHEN typeof(${parameter}) <> 'text' THEN ${parameter}
    WHEN octet_length(${parameter}) < 2000 OR json_valid(${parameter}) THEN jsonb(${parameter}) ELSE ${parameter} END`;

const textIn = (name: string): string =>
  `CASE typeof(${name}) WHEN 'blob' THEN json(${name})
    WHEN 'integer' THEN (SELECT text FROM shared_values WHERE id = ${name}) ELSE ${name} END`;

/** What to select from the table called `item`, for `itemText`. */
export function textColumns(kind: ItemKind): string {
  if (kind === "profile") return textIn("item.doc");
  const values = COLUMNS[kind].map(({ name, holds }) =>
    holds.endsWith("json") ? textIn(`item.${name}`) : `item.${name}`,
  );
  return [textIn("item.template"), ...values].join();
}

/** `row` starts with the `textColumns`. */
export function itemText(kind: ItemKind, row: readonly unknown[]): string {
  const template = String(row[0]);
  if (kind === "profile") return template;
  return template.replace(MARK, (mark) => {
    const place = mark.charCodeAt(0) - FIRST_MARK;
    const value = row[place + 1];
    if (value instanceof Uint8Array) return `"${readId(value)}"`;
    if (typeof value === "number") return `"${isoInstant(value)}"`;
    return COLUMNS[kind][place]?.holds === "id" ? JSON.stringify(value) : String(value);
  });
}

/** Gives items' JSON text by the column `id` or `n`. */
export class ItemTexts implements Disposable {
  private readonly select: Statement<unknown, [StoredId | number]>;

  constructor(
    database: Database,
    private readonly kind: ItemKind,
    by: "id" | "n",
  ) {
    const test = by === "id" ? isRowOfId(kind) : "n = ?";
    this.select = database.prepare(`SELECT ${textColumns(kind)} FROM ${TABLES[kind]} AS item WHERE ${test}`);
  }

  get(key: string | number): string | undefined {
    const [row] = this.select.values(typeof key === "string" ? storedId(key) : key);
    return row && itemText(this.kind, row);
  }

  [Symbol.dispose](): void {
    this.select.finalize();
  }
}
