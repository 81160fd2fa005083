import { notADate } from "../../conditions/date-math.ts";
import { InvalidInput } from "../../model/errors.ts";
import { DAY_MS } from "../../model/time.ts";

// Java's date patterns, as far as reports use them. Everything is in UTC.

const NAMED = new Map([
  ["date", "yyyy-MM-dd"],
  ["year_month_day", "yyyy-MM-dd"],
  ["year_month", "yyyy-MM"],
  ["year", "yyyy"],
  ["basic_date", "yyyyMMdd"],
  ["date_hour", "yyyy-MM-dd'T'HH"],
  ["date_hour_minute", "yyyy-MM-dd'T'HH:mm"],
  ["date_hour_minute_second", "yyyy-MM-dd'T'HH:mm:ss"],
  ["date_time_no_millis", "yyyy-MM-dd'T'HH:mm:ssX"],
  ["date_time", "yyyy-MM-dd'T'HH:mm:ss.SSSX"],
  ["date_optional_time", "yyyy-MM-dd'T'HH:mm:ss.SSSX"],
]);
const TOKEN = /'((?:[^']|'')*)'|([a-zA-Z])\2*|[^a-zA-Z']+/g;

type Token = { letter: string; width: number } | { literal: string };
type Field = (date: Date, width: number) => string;

const digits =
  (read: (date: Date) => number): Field =>
  (date, width) =>
    String(read(date)).padStart(width, "0");
const name = (date: Date, part: "month" | "weekday", width: number): string =>
  date.toLocaleString("en", { [part]: width > 3 ? "long" : "short", timeZone: "UTC" });
/** An ISO week belongs to the year of its Thursday. */
const thursdayOf = (date: Date): Date => new Date(date.getTime() + (4 - (date.getUTCDay() || 7)) * DAY_MS);
const dayOfYear = (date: Date): number => Math.floor((date.getTime() - Date.UTC(date.getUTCFullYear())) / DAY_MS) + 1;
const year: Field = (date, width) => String(date.getUTCFullYear()).slice(width === 2 ? -2 : 0);

const FIELDS = new Map<string, Field>([
  ["y", year],
  ["u", year],
  ["Y", (date, width) => year(thursdayOf(date), width)],
  ["Q", digits((date) => Math.floor(date.getUTCMonth() / 3) + 1)],
  [
    "M",
    (date, width) => (width > 2 ? name(date, "month", width) : String(date.getUTCMonth() + 1).padStart(width, "0")),
  ],
  ["w", digits((date) => Math.ceil(dayOfYear(thursdayOf(date)) / 7))],
  ["D", digits(dayOfYear)],
  ["d", digits((date) => date.getUTCDate())],
  ["E", (date, width) => name(date, "weekday", width)],
  ["a", (date) => (date.getUTCHours() < 12 ? "AM" : "PM")],
  ["H", digits((date) => date.getUTCHours())],
  ["h", digits((date) => date.getUTCHours() % 12 || 12)],
  ["m", digits((date) => date.getUTCMinutes())],
  ["s", digits((date) => date.getUTCSeconds())],
  ["S", digits((date) => date.getUTCMilliseconds())],
  ["X", () => "Z"],
  ["Z", () => "+0000"],
]);

function tokenize(pattern: string, at: string | undefined): Token[] {
  const spelt = NAMED.get(pattern.replace(/^strict_/, "")) ?? pattern;
  return Array.from(spelt.matchAll(TOKEN), ([text, quoted, letter]) => {
    if (!letter) return { literal: quoted === undefined ? text : quoted.replaceAll("''", "'") || "'" };
    if (!FIELDS.has(letter)) throw new InvalidInput(`the letter ${letter} has no meaning in a date format`, at);
    return { letter, width: text.length };
  });
}

/** Throws `InvalidInput` at once for a pattern that it cannot write. */
export function dateWriter(pattern: string, at?: string): (time: number) => string {
  if (pattern === "epoch_millis") return String;
  const tokens = tokenize(pattern, at);
  return (time) => {
    const date = new Date(time);
    return tokens
      .map((token) => ("literal" in token ? token.literal : FIELDS.get(token.letter)?.(date, token.width)))
      .join("");
  };
}

/** Reads text that is written in a pattern of numeric fields. */
export function readDateAs(text: string, pattern: string, at: string): number | undefined {
  const fields = new Map<string, number>();
  let position = 0;
  for (const token of pattern === "epoch_millis" ? [] : tokenize(pattern, at)) {
    const left = text.slice(position);
    const fixed = "literal" in token ? token.literal : token.letter === "X" ? "Z" : undefined;
    const width = "width" in token && token.width > 1 ? token.width : 4;
    const read = fixed ?? /^\d+/.exec(left.slice(0, width))?.[0];
    if (read === undefined || !left.startsWith(read)) return undefined;
    if ("letter" in token) fields.set(token.letter.replace(/[uY]/, "y"), Number(read));
    position += read.length;
  }
  const [year, month = 1, day = 1, ...time] = [..."yMdHmsS"].map((letter) => fields.get(letter));
  if (position < text.length || year === undefined) return undefined;
  const date = new Date(Date.UTC(year < 100 ? year + 2000 : year, month - 1, day, ...time.map((part) => part ?? 0)));
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day) throw new InvalidInput(notADate(text), at);
  return date.getTime();
}
