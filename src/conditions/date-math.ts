import { InvalidInput } from "../model/errors.ts";
import { DAY_MS, ISO_DATE, readDate, startOfMonth } from "../model/time.ts";

// Elasticsearch's date math, in UTC: `now` or a date followed by `||`, then steps such as `-3d` and `/M`.

const STEP = /([+-]\d{0,12}|\/)([yMwdhHms])/gy;
const LONGEST_EXPRESSION = 200;
const FURTHEST_TIME = 8.64e15;

const UNIT_MS: Record<string, number> = { w: 7 * DAY_MS, d: DAY_MS, h: 3_600_000, H: 3_600_000, m: 60_000, s: 1000 };
const FIRST_MONDAY = 4 * DAY_MS;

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
