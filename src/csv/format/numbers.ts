import type { Numeric } from "../../model/numbers.ts";
import { numberOf } from "../../model/numbers.ts";

export const DECIMAL_SEPARATORS = [".", ","] as const;
export type DecimalSeparator = (typeof DECIMAL_SEPARATORS)[number];

/** What a cell means in each convention under which it makes sense. */
export type Readings<Convention extends string, T> = Partial<Record<Convention, T>>;

function numberPattern(decimal: string, grouping: string): RegExp {
  const thousands = String.raw`[1-9]\d{0,2}([${grouping}'’ ])\d{3}(?:\1\d{3})*`;
  const lakhs = String.raw`[1-9]\d?(?:[${grouping}]\d\d)+[${grouping}]\d{3}`;
  const fraction = String.raw`[${decimal}]\d+`;
  return new RegExp(
    String.raw`^[+-]?(?:(?:\d+|${thousands}|${lakhs})(?:${fraction})?|${fraction})(?:e[+-]?\d+)?$`,
    "i",
  );
}

const WITH_POINT = numberPattern(".", ",");
const WITH_COMMA = numberPattern(",", ".");
const WHOLE = /^-?\d{1,15}$/;

/** `2,5` has one reading, `25` the same one twice, and `2,500` two that differ. */
export function readNumber(cell: string): Readings<DecimalSeparator, Numeric> {
  if (WHOLE.test(cell)) return { ".": Number(cell), ",": Number(cell) };
  // Accountants write a negative number in brackets, or with the sign last.
  const text = cell.normalize("NFKC").replace(/^[−–](.+)$|^\((.+)\)$|^(.+)-$/, "-$1$2$3");
  return {
    ".": WITH_POINT.test(text) ? exactNumber(text.replace(/[^\d.e+-]/gi, "")) : undefined,
    ",": WITH_COMMA.test(text) ? exactNumber(text.replace(/[^\d,e+-]/gi, "").replace(",", ".")) : undefined,
  };
}

/** Only digits that were written out are kept past 2^53: a spreadsheet's `1.2E+18` has lost them already. */
function exactNumber(text: string): Numeric | undefined {
  const number = numberOf(text);
  return typeof number === "bigint" && /[.e]/i.test(text) ? Number(number) : number;
}
