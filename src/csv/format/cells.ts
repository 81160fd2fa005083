import { fold } from "../../model/fold.ts";
import type { Json } from "../../model/json.ts";
import { fromJsonText } from "../../model/json.ts";
import { isWhole, numberOf } from "../../model/numbers.ts";
import type { DateOrder } from "../../model/written-dates.ts";
import { isDayWithoutYear, readDateCell } from "../../model/written-dates.ts";
import { unguardText } from "./formulas.ts";
import { type DecimalSeparator, type Readings, readNumber } from "./numbers.ts";

/** `any` is for properties with no declared type in contextd's own exports: each cell shows what it is. */
export const CELL_TYPES = ["string", "email", "integer", "long", "float", "boolean", "date", "any"] as const;
export type CellType = (typeof CELL_TYPES)[number];

export interface ColumnType {
  type: CellType;
  multivalued: boolean;
}

/** The choices that a file does not state. */
export interface Conventions {
  decimalSeparator?: DecimalSeparator | undefined;
  dateOrder?: DateOrder | undefined;
  earliestYear?: number | undefined;
}

export interface CellFormat extends Conventions {
  /** Read as a person would. Otherwise as Unomi does: an empty cell is a value, and only `true` is true. */
  tolerant: boolean;
  multiValueSeparator: string;
  /** Two characters that enclose a list, or none. */
  multiValueDelimiter: string;
}

/** Why a cell has no value, worded to follow the cell. `option` names the convention that would give it one. */
export class Unreadable {
  constructor(
    readonly reason: string,
    readonly option?: keyof Conventions,
  ) {}
}

/** Starts a cell that holds JSON: the way to write a value that plain text would lose. */
export const JSON_MARK = "json:";

const TRUE = new Set(["true", "yes", "y", "t", "1", "on", "x", "wahr", "ja", "vrai", "oui", "verdadero", "si"]);
const FALSE = new Set(["false", "no", "n", "f", "0", "off", "falsch", "nein", "faux", "non", "falso"]);
const INVISIBLE = /^[\u200b\u200e\u200f\u2060]+|(?<![\u200b\u200e\u200f\u2060\0])[\u200b\u200e\u200f\u2060\0]+$/g;

/** By a property type's `type`. What is unknown here is text. */
export function cellTypeOf(valueType: string | null | undefined): CellType {
  if (valueType === "double") return "float";
  if (valueType === "set" || valueType === "geoPoint") return "any";
  return CELL_TYPES.find((type) => type === valueType) ?? "string";
}

/** Undefined leaves the property alone. */
export function readCell(cell: string, column: ColumnType, format: CellFormat): Json | undefined | Unreadable {
  if (format.tolerant && cell === "") return undefined;
  const exact = format.tolerant && cell.startsWith(JSON_MARK) ? fromJson(cell.slice(JSON_MARK.length)) : undefined;
  if (exact !== undefined) return exact;
  if (!column.multivalued) return readValue(cell, column.type, format);
  const values: Json[] = [];
  for (const element of splitListCell(cell, format)) {
    const value = readValue(element, column.type, format);
    if (value instanceof Unreadable) return value;
    if (value !== undefined) values.push(value);
  }
  return values;
}

export function splitListCell(cell: string, { multiValueSeparator, multiValueDelimiter }: CellFormat): string[] {
  const [opening, closing] = multiValueDelimiter;
  const isEnclosed = opening && closing && cell.length > 1 && cell.startsWith(opening) && cell.endsWith(closing);
  const elements = (isEnclosed ? cell.slice(1, -1) : cell).split(multiValueSeparator);
  return elements.map((element) => element.trim()).filter(Boolean);
}

function readValue(cell: string, type: CellType, format: CellFormat): Json | undefined | Unreadable {
  if (type === "any") return readAny(cell);
  const text = unguardText(cell.replace(INVISIBLE, ""));
  if (type === "string") return text;
  if (type === "email")
    return !format.tolerant || text.includes("@") ? text : new Unreadable("is not an e-mail address");
  if (type === "date") return text === "" ? undefined : dateIn(text, format);
  if (type === "boolean") return format.tolerant ? booleanIn(text) : text.toLowerCase() === "true";
  const number = settle(readNumber(text), "decimalSeparator", format.decimalSeparator);
  if (number === undefined) return new Unreadable("is not a number");
  if (type === "float" || number instanceof Unreadable) return number;
  if (!isWhole(number)) return new Unreadable("is not a whole number");
  const fits =
    type === "integer" && !format.tolerant
      ? number === (Number(number) | 0)
      : typeof number === "bigint" || Number.isSafeInteger(number);
  return fits ? number : new Unreadable(`is too large for the type ${type}`);
}

function dateIn(text: string, { dateOrder, earliestYear }: Conventions): string | Unreadable {
  const date = settle(readDateCell(text, earliestYear), "dateOrder", dateOrder);
  if (date !== undefined) return date;
  // A birthday without its year is kept as it was written.
  if (isDayWithoutYear(text)) return text;
  if (/^\d{5}([.,]\d+)?$/.test(text)) return new Unreadable("is a count of days; format the column as dates");
  const lacksCentury = earliestYear === undefined && Object.values(readDateCell(text, 2000)).some(Boolean);
  return lacksCentury ? new Unreadable("has no century", "earliestYear") : new Unreadable("is not a date");
}

function booleanIn(text: string): boolean | Unreadable {
  const word = fold(text);
  return TRUE.has(word) || (!FALSE.has(word) && new Unreadable("is neither true nor false"));
}

/** The chosen convention decides only between readings that differ. */
function settle<C extends string, T>(
  readings: Readings<C, T>,
  option: keyof Conventions,
  chosen: C | undefined,
): T | undefined | Unreadable {
  const [one, other] = Object.values<T | undefined>(readings);
  if (one === undefined || other === undefined || one === other) return one ?? other;
  return chosen ? readings[chosen] : new Unreadable(`can be ${one} or ${other}`, option);
}

function readAny(cell: string): Json {
  if (cell.startsWith("'")) return cell.slice(1);
  if (/^(true|false)$/i.test(cell)) return cell.length === 4;
  if (String(numberOf(cell)) === cell) return numberOf(cell) ?? cell;
  if (String(Number(cell)) === cell && Number.isFinite(Number(cell))) return Number(cell);
  if (cell.startsWith("{")) return fromJson(cell) ?? cell;
  // A search's export writes a list as Unomi does: [cat, dog].
  if (cell.startsWith("[") && cell.endsWith("]")) return fromJson(cell) ?? cell.slice(1, -1).split(", ");
  return cell;
}

/** As deep as a request's body may nest by default. The stores cannot search a document that nests without end. */
const DEEPEST = 100;

function fromJson(text: string): Json | undefined {
  const isShallow = (value: unknown, depth: number): boolean =>
    typeof value !== "object" ||
    (depth < DEEPEST && Object.values(value ?? {}).every((inner) => isShallow(inner, depth + 1)));
  try {
    const value: Json = fromJsonText(text);
    return isShallow(value, 0) ? value : undefined;
  } catch {
    return undefined;
  }
}
