import * as z from "zod";
import type { Json } from "./json.ts";
import { isNumber } from "./numbers.ts";

/** Epoch milliseconds. Injected, so that tests move days without sleeping. */
export type Clock = () => number;

export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;

const DATE = String.raw`(\d{4})(?:-(\d\d)(?:-(\d\d)`;
const TIME = String.raw`[T ](\d\d)(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?)?`;
const ZONE = String.raw`Z|([+-])(\d\d)(?::?(\d\d))?`;
export const ISO_DATE = new RegExp(`^${DATE}(?:${TIME}(?:${ZONE})?)?)?)?$`, "i");
/** As the server writes it, on a day that every month has. */
const USUAL_INSTANT =
  /^[12]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{3})?Z$/;
const EPOCH_MILLIS = /^-?\d{1,16}$/;

/** A stored value as epoch milliseconds: a number, or ISO 8601 text, which is in UTC unless it names a zone. */
export function readDate(value: Json | undefined): number | undefined {
  if (isNumber(value)) return Number(value);
  if (typeof value !== "string") return undefined;
  if (USUAL_INSTANT.test(value)) return Date.parse(value);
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

export function startOfMonth(year: number, month: number): number {
  // Date.UTC reads the years 0 to 99 as 1900 to 1999.
  return year >= 100 ? Date.UTC(year, month) : new Date(0).setUTCFullYear(year, month);
}

let lastSecond = Number.NaN;
let lastText = "";
let lastInstant = { time: Number.NaN, text: "" };

/** As Unomi writes dates, to the second: `2026-02-01T09:30:00Z`. */
export function isoSecond(time: number): string {
  const second = Math.floor(time / 1000);
  // A busy server asks for the same second thousands of times.
  if (second !== lastSecond) {
    lastText = `${new Date(second * 1000).toISOString().slice(0, -5)}Z`;
    lastSecond = second;
  }
  return lastText;
}

/** With milliseconds where there are any, so that events within one second keep their order. */
export function isoInstant(time: number): string {
  if (time === lastInstant.time) return lastInstant.text;
  const millis = time - Math.floor(time / 1000) * 1000;
  const text = millis === 0 ? isoSecond(time) : `${isoSecond(time).slice(0, -1)}.${String(millis).padStart(3, "0")}Z`;
  lastInstant = { time, text };
  return text;
}

/** The end of the year 9999, past which ISO 8601 text changes its shape. */
export const LATEST_TIME = 253_402_300_799_999;

/** Only text that starts with a whole calendar day: "2021" may be a product code, and "12" a count. */
export function readInstant(text: string): number | undefined {
  return text[4] === "-" && /^\d{4}-\d\d-\d\d/.test(text) ? readDate(text) : undefined;
}

const quotedMilliseconds = (text: string): number => (/^-?\d{9,15}$/.test(text) ? Number(text) : Number.NaN);

/** Takes ISO 8601 text or epoch milliseconds, and gives the text that items hold. */
export const instantSchema = z
  .union([z.string(), z.int()])
  .transform((value) => (typeof value === "number" ? value : (readInstant(value) ?? quotedMilliseconds(value))))
  .refine((time) => Math.abs(time) <= LATEST_TIME, "expected a date such as 2026-02-01T09:30:00Z")
  .transform(isoInstant);
