import { stringify } from "csv-stringify/sync";
import { type Json, sameJson } from "../../model/json.ts";
import { isNumber } from "../../model/numbers.ts";
import { type CellFormat, type ColumnType, JSON_MARK, readCell, Unreadable } from "../format/cells.ts";
import { guardText } from "../format/formulas.ts";

/** Cells must have come from one of the functions below, which keep text from being run as a formula. */
export function csvLines(rows: string[][], separator: string, lineBreak = "\n", alsoQuoted: RegExp[] = []): string {
  // A spreadsheet that splits at another separator than ours must not find a formula after it.
  const quoted = [/[\r\n]|[,;\t] *(?:[=@]|[+-][^,;\t]*[(|!])/, ...alsoQuoted];
  return stringify(rows, { delimiter: separator, record_delimiter: lineBreak, quoted_match: quoted });
}

export function cellText(value: Json | undefined): string {
  if (value === undefined || value === null) return "";
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

export function plainCell(value: Json | undefined): string {
  return isNumber(value) ? String(value) : guardText(cellText(value));
}

export function listCell(
  values: readonly Json[],
  separator: string,
  [opening = "", closing = ""]: string = "",
): string {
  const [only] = values;
  if (values.length === 1 && !opening) return plainCell(only);
  return guardText(opening + values.map(cellText).join(separator) + closing);
}

/** The plainest cell that an import reads as this very value. */
export function exactCell(value: Json | undefined, column: ColumnType, format: CellFormat): string {
  if (value === undefined) return "";
  const readsBack = (cell: string): boolean => {
    const read = cell.includes("\r") || !cell.isWellFormed() ? undefined : readCell(cell.trim(), column, format);
    return !(read instanceof Unreadable) && sameJson(read, value);
  };
  const plain =
    column.multivalued && Array.isArray(value) ? listCell(value, format.multiValueSeparator) : plainCell(value);
  if (readsBack(plain)) return plain;
  return readsBack(`'${cellText(value)}`) ? `'${cellText(value)}` : JSON_MARK + JSON.stringify(value);
}
