import { InvalidInput } from "../../model/errors.ts";
import { DAY_MS, isoSecond } from "../../model/time.ts";
import { readDateCell } from "../../model/written-dates.ts";

const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const PLAIN_WHOLE = /^-?\d{1,15}$/;
const GROUPED_WHOLE = /^[-+]?\d{1,3}([.,'’\s]\d{2,3})*[.,'’\s]\d{3}$/;
const COUNTRY_CODE = /^([A-Z]{2})?$/;
/** Spreadsheets count days from here. */
const SERIAL_EPOCH = Date.UTC(1899, 11, 30);

const REMEMBERED_DAYS = 20_000;

/** Coordinates have no thousands, so a comma is a decimal comma. */
export function readDegrees(text: string, what: string, limit: number): number {
  const degrees = DECIMAL.test(text) ? Number(text) : decimalOf(withAsciiDigits(text));
  if (Math.abs(degrees) <= limit) return degrees;
  throw unreadable(what, text, `a number from -${limit} to ${limit}`);
}

/** These columns have no fractions, so `1.234` and `1,234` can only be thousands. Null for an empty cell. */
export function readWholeNumber(text: string, what: string, least = Number.NEGATIVE_INFINITY): number | null {
  if (text === "") return null;
  const value = PLAIN_WHOLE.test(text) ? Number(text) : spreadsheetNumber(withAsciiDigits(text));
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw unreadable(what, text, "a whole number");
}

function spreadsheetNumber(text: string): number {
  return decimalOf(GROUPED_WHOLE.test(text) ? text.replace(/[^-\d]/g, "") : text);
}

function withAsciiDigits(text: string): string {
  return text.normalize("NFKC").replace("−", "-");
}

function decimalOf(text: string): number {
  const plain = text.replace(",", ".");
  return DECIMAL.test(plain) ? Number(plain) : Number.NaN;
}

/** Empty for a place that lies in no country. */
export function readCountryCode(text: string): string {
  const code = COUNTRY_CODE.test(text) ? text : text.normalize("NFKC").toUpperCase();
  if (COUNTRY_CODE.test(code)) return code;
  throw unreadable("country code", text, "two letters");
}

/** Millions of rows share a few thousand dates. */
const knownDays = new Map<string, string>();

/** As `2024-03-05`. Null for an empty cell, and for `05/03/2024`, which could be either of two days. */
export function readDay(text: string, onAmbiguous: (text: string) => void): string | null {
  const known = knownDays.get(text);
  if (known || text === "") return known ?? null;
  const [day, other] = new Set(readingsOf(text));
  if (!day) throw unreadable("date", text, "a day such as 2024-03-05");
  if (other) {
    onAmbiguous(text);
    return null;
  }
  // The key is rebuilt because a slice of a line keeps the whole chunk of text that it came from in memory.
  if (knownDays.size < REMEMBERED_DAYS) knownDays.set(Buffer.from(text).toString(), day);
  return day;
}

function readingsOf(text: string): string[] {
  if (/^\d{5}$/.test(text)) return [isoSecond(SERIAL_EPOCH + Number(text) * DAY_MS).slice(0, 10)];
  // The day is wanted as it was written, whatever time and zone follow it.
  const { dmy, mdy } = readDateCell(text.replace(/[T ]\d{1,2}:\d\d.*$/, ""), 1970);
  return [dmy, mdy].flatMap((reading) => reading?.slice(0, 10) ?? []);
}

function unreadable(what: string, text: string, expected: string): InvalidInput {
  return new InvalidInput(`the ${what} is ${JSON.stringify(text.slice(0, 40))}, but must be ${expected}`);
}
