import * as z from "zod";

/** Epoch milliseconds. Injected, so that tests move days without sleeping. */
export type Clock = () => number;

export const DAY_MS = 86_400_000;

let lastSecond = Number.NaN;
let lastText = "";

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
  const millis = time - Math.floor(time / 1000) * 1000;
  return millis === 0 ? isoSecond(time) : `${isoSecond(time).slice(0, -1)}.${String(millis).padStart(3, "0")}Z`;
}

/** The end of the year 9999, past which ISO 8601 text changes its shape. */
export const LATEST_TIME = 253_402_300_799_999;

function toTime(value: string | number): number {
  if (typeof value === "number") return value;
  if (!/^\d{4}-\d\d-\d\d(T|$)/.test(value)) return Number.NaN;
  // JavaScript would read a time without a zone as local.
  return Date.parse(/T[\d:.]+$/.test(value) ? `${value}Z` : value);
}

/** Takes ISO 8601 text or epoch milliseconds, and gives the text that items hold. */
export const instantSchema = z
  .union([z.string(), z.int()])
  .transform(toTime)
  .refine((time) => Math.abs(time) <= LATEST_TIME, "expected a date such as 2026-02-01T09:30:00Z")
  .transform(isoInstant);
