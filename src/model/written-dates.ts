import { fold } from "./fold.ts";
import { isoInstant, LATEST_TIME, readDate } from "./time.ts";

export const DATE_ORDERS = ["dmy", "mdy"] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

/** What a cell means under each order. They differ where it is ambiguous, and are absent where it is no date. */
type DateReadings = { [Order in DateOrder]?: string | undefined };

const ISO = /^\d{4}-\d\d-\d\d(?:T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d))?$/;
const EPOCH_MILLIS = /^\d{12,14}$/;
const CLOCK = String.raw`(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d{1,9})?))? ?(?:([ap])\.?m\.?)?`;
const TIME = new RegExp(String.raw`(?:t|,? |,? at )${CLOCK} ?(?:z|utc|gmt)?([+-]\d\d(?::?\d\d)?)?$`);
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /;
const YEAR_FIRST = /^(\d{4})(?:[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?|(\d\d)(\d\d))$/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d\d|\d{4})$/;
const DAY_THEN_NAME = /^(?<day>\d\d?)(?:st|nd|rd|th|er|\.)?[ /-]?(?<name>[a-z]{3,})\.?,?[ /-]?(?<year>\d\d|\d{4})$/;
const NAME_THEN_DAY = /^(?<name>[a-z]{3,})\.?[ -](?<day>\d\d?)(?:st|nd|rd|th)?,?[ -](?<year>\d\d|\d{4})$/;

/** In English, German and French, folded. A name may be cut short as long as it fits one month alone. */
const MONTHS = [
  "january januar janvier",
  "february februar fevrier",
  "march marz mrz mars",
  "april avril",
  "may mai",
  "june juni juin",
  "july juli juillet",
  "august aout",
  "september septembre",
  "october oktober octobre",
  "november novembre",
  "december dezember decembre",
];

/**
 * A date in any usual spelling as ISO 8601 text: a day alone, or an instant, which is in UTC unless it names a zone.
 * A year of two digits is read only if `earliestYear` says which hundred years it lies in.
 */
export function readDateCell(cell: string, earliestYear?: number): DateReadings {
  if (ISO.test(cell)) return both(readDate(cell) === undefined ? undefined : cell);
  if (EPOCH_MILLIS.test(cell)) return both(Number(cell) <= LATEST_TIME ? isoInstant(Number(cell)) : undefined);
  if (cell.length > 60 || !/\p{Nd}/u.test(cell)) return {};
  const text = fold(cell.normalize("NFKC")).replace(/\s+/g, " ").replace(WEEKDAY, "");
  const time = TIME.exec(text);
  const date = time ? text.slice(0, time.index) : text;

  function assemble(year = "", month = "", day = ""): string | undefined {
    const fullYear = year.length === 2 ? withCentury(Number(year), earliestYear) : year;
    const iso = `${fullYear}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
    const instant = readDate(time ? `${iso}T${isoTime(time)}` : iso);
    if (instant === undefined) return undefined;
    return time ? isoInstant(instant) : iso;
  }

  const yearFirst = YEAR_FIRST.exec(date);
  if (yearFirst) return both(assemble(yearFirst[1], yearFirst[2] ?? yearFirst[4], yearFirst[3] ?? yearFirst[5]));
  const named = (DAY_THEN_NAME.exec(date) ?? NAME_THEN_DAY.exec(date))?.groups;
  if (named) return both(assemble(named.year, monthNamed(named.name), named.day));
  const [, first, mark, second, year] = YEAR_LAST.exec(date) ?? [];
  if (!year) return {};
  const dmy = assemble(year, second, first);
  // Nobody who writes dates with dots puts the month first.
  return { dmy, mdy: mark === "." ? undefined : assemble(year, first, second) };
}

function both(date: string | undefined): DateReadings {
  return { dmy: date, mdy: date };
}

function withCentury(year: number, earliest: number | undefined): number | undefined {
  return earliest === undefined ? undefined : earliest + ((year - (earliest % 100) + 100) % 100);
}

function monthNamed(name = ""): string {
  const fitting = MONTHS.flatMap((names, index) => (` ${names}`.includes(` ${name}`) ? [index + 1] : []));
  return fitting.length === 1 ? String(fitting[0]) : "";
}

function isoTime([, hour = "", minute, second = "00", half, offset = "Z"]: RegExpExecArray): string {
  const hours = half && Number(hour) <= 12 ? (Number(hour) % 12) + (half === "p" ? 12 : 0) : Number(hour);
  return `${String(hours).padStart(2, "0")}:${minute}:${second}${offset}`;
}

/** Such as `04/12`, `12.04.`, `--04-12` and `12 Apr`. */
export function isDayWithoutYear(cell: string): boolean {
  const [, first, mark, second] = /^(?:--)?(\d\d?)([-/.]) ?(\d\d?)\.?$/.exec(cell) ?? [];
  const inLeapYear = first ? [first, second, 2000].join(mark) : /\p{L}/u.test(cell) && `${cell} 2000`;
  return Boolean(inLeapYear && Object.values(readDateCell(inLeapYear)).some(Boolean));
}
