import { InvalidInput } from "../model/errors.ts";
import type { Json } from "../model/json.ts";
import { DAY_MS } from "../model/time.ts";

// Elasticsearch's date math, in UTC: `now` or a date followed by `||`, then steps such as `-3d` and `/M`.

const DATE = String.raw`(\d{4})(?:-(\d\d)(?:-(\d\d)`;
const TIME = String.raw`[T ](\d\d)(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?)?`;
const ZONE = String.raw`Z|([+-])(\d\d)(?::?(\d\d))?`;
const ISO_DATE = new RegExp(`^${DATE}(?:${TIME}(?:${ZONE})?)?)?)?$`, "i");
const EPOCH_MILLIS = /^-?\d{1,16}$/;
const STEP = /([+-]\d{0,12}|\/)([yMwdhHms])/gy;
const LONGEST_EXPRESSION = 200;
const FURTHEST_TIME = 8.64e15;

const UNIT_MS: Record<string, number> = { w: 7 * DAY_MS, d: DAY_MS, h: 3_600_000, H: 3_600_000, m: 60_000, s: 1000 };
const FIRST_MONDAY = 4 * DAY_MS;

/** A stored value as epoch milliseconds: a number, or ISO 8601 text, which is in UTC unless it names a zone. */
export function readDate(value: Json | undefined): number | undefined {
  if (typeof value === "number") return value;
  if (typeof value !== "string") return undefined;
  const parts = ISO_DATE.exec(value);
  if (!parts) return EPOCH_MILLIS.test(value) ? Number(value) : undefined;

  const [, year, month = 1, day = 1, hour = 0, minute = 0, second = 0, fraction, sign, zoneHour = 0, zoneMinute = 0] =
    parts;
  const midnight = startOfMonth(Number(year), +month - 1) + (+day - 1) * DAY_MS;
  const overrunsMonth = +day > 28 && midnight >= startOfMonth(Number(year), +month);
  if (+month < 1 || +month > 12 || +day < 1 || overrunsMonth) return undefined;
  if (+hour > 23 || +minute > 59 || +second > 59 || +zoneHour > 18 || +zoneMinute > 59) return undefined;

  const offset = (sign === "-" ? -1 : 1) * (+zoneHour * 60 + +zoneMinute);
  const millis = fraction ? Number(fraction.slice(0, 3).padEnd(3, "0")) : 0;
  return midnight + ((+hour * 60 + +minute - offset) * 60 + +second) * 1000 + millis;
}

export function isRelative(expression: string): boolean {
  return expression.startsWith("now");
}

/** The expression with further steps at its end. */
export function withSteps(expression: string, steps: string): string {
  return isRelative(expression) || expression.includes("||") ? expression + steps : `${expression}||${steps}`;
}

/** With `roundUp`, a rounded unit or a date without a time means its last millisecond. Undefined if it is no date. */
export function compileDate(expression: string, roundUp: boolean): ((now: number) => number) | undefined {
  if (expression.length > LONGEST_EXPRESSION) return undefined;
  const [anchor, math] = split(expression);
  const start = anchor === undefined ? undefined : readDate(anchor);
  if (anchor !== undefined && start === undefined) return undefined;

  const steps = [...math.matchAll(STEP)];
  if (steps.map(([text]) => text).join("") !== math) return undefined;
  const moves = steps.map(([, operation = "", unit = ""]): ((time: number) => number) => {
    if (operation === "/") return (time) => (roundUp ? add(floor(time, unit), 1, unit) - 1 : floor(time, unit));
    const amount = Number(operation.length > 1 ? operation : `${operation}1`);
    return (time) => add(time, amount, unit);
  });
  const from = (origin: number): number => moves.reduce((time, move) => move(time), origin);

  const sample = from(start ?? 0);
  if (!(Math.abs(sample) <= FURTHEST_TIME)) return undefined;
  return start === undefined ? from : () => sample;
}

/** Epoch milliseconds. Throws `InvalidInput` for an expression that is no date. */
export function resolveDate(expression: string, now: number, roundUp: boolean): number {
  const date = compileDate(expression, roundUp);
  if (!date) throw new InvalidInput(notADate(expression));
  return date(now);
}

export function notADate(expression: string): string {
  const shown = JSON.stringify(expression.slice(0, LONGEST_EXPRESSION));
  return `${shown} is not a date; write one such as 2026-03-01T09:30:00Z, now-7d or 2026-03-01||+1M/d`;
}

function split(expression: string): [anchor: string | undefined, math: string] {
  if (isRelative(expression)) return [undefined, expression.slice("now".length)];
  const bars = expression.indexOf("||");
  if (bars >= 0) return [expression.slice(0, bars), expression.slice(bars + 2)];
  const parts = ISO_DATE.exec(expression);
  if (!parts || parts[4]) return [expression, ""];
  if (parts[3]) return [expression, "/d"];
  return [expression, parts[2] ? "/M" : "/y"];
}

function add(time: number, amount: number, unit: string): number {
  const width = UNIT_MS[unit];
  if (width) return time + amount * width;
  const date = new Date(time);
  const year = date.getUTCFullYear();
  const month = date.getUTCMonth() + amount * (unit === "y" ? 12 : 1);
  // A month after 31 January is the last day of February.
  const lastDay = startOfMonth(year, month + 1) - DAY_MS;
  const day = Math.min(startOfMonth(year, month) + (date.getUTCDate() - 1) * DAY_MS, lastDay);
  return day + (time - floor(time, "d"));
}

function floor(time: number, unit: string): number {
  const width = UNIT_MS[unit];
  if (width) return Math.floor((time - FIRST_MONDAY) / width) * width + FIRST_MONDAY;
  const date = new Date(time);
  return startOfMonth(date.getUTCFullYear(), unit === "y" ? 0 : date.getUTCMonth());
}

function startOfMonth(year: number, month: number): number {
  // Date.UTC reads the years 0 to 99 as 1900 to 1999.
  return year >= 100 ? Date.UTC(year, month) : new Date(0).setUTCFullYear(year, month);
}
