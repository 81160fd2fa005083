import type { Json } from "../../model/json.ts";

const numbers = new Intl.NumberFormat();
const shares = new Intl.NumberFormat(undefined, {
  style: "percent",
  minimumFractionDigits: 1,
  maximumFractionDigits: 1,
});
const relative = new Intl.RelativeTimeFormat("en", { numeric: "auto" });
const regions = new Intl.DisplayNames("en", { type: "region" });

const UNITS: [Intl.RelativeTimeFormatUnit, seconds: number][] = [
  ["year", 31_536_000],
  ["month", 2_592_000],
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
];

export const formatNumber = (number: number): string => numbers.format(number);
export const formatShare = (part: number, whole: number): string => shares.format(whole > 0 ? part / whole : 0);
export const formatCount = (count: number, noun: string): string =>
  `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;

/** In the viewer's time zone. What is no date is given back as it is. */
function dateFormat(options: Intl.DateTimeFormatOptions): (time: string | number) => string {
  const format = new Intl.DateTimeFormat(undefined, options);
  return (time) => (Number.isNaN(new Date(time).getTime()) ? String(time) : format.format(new Date(time)));
}

export const formatMoment = dateFormat({ dateStyle: "medium", timeStyle: "short" });
export const formatDate = dateFormat({ dateStyle: "medium" });
export const formatDay = dateFormat({ day: "numeric", month: "short" });
export const formatUtcDay = dateFormat({ day: "numeric", month: "short", timeZone: "UTC" });
export const formatHour = dateFormat({ timeStyle: "short" });
export const formatClock = dateFormat({ timeStyle: "medium" });

export function formatAge(time: string): string {
  const seconds = (Date.parse(time) - Date.now()) / 1000;
  if (Number.isNaN(seconds)) return time;
  const unit = UNITS.find(([, length]) => Math.abs(seconds) >= length);
  return unit ? relative.format(Math.trunc(seconds / unit[1]), unit[0]) : "just now";
}

export function formatValue(value: Json | undefined): string {
  if (Array.isArray(value)) return value.map(formatValue).join(", ");
  if (typeof value !== "string") return JSON.stringify(value) ?? "";
  return /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(value) ? formatMoment(value) : value;
}

export function formatCountry(code: string): string {
  return (/^[A-Z]{2}$/.test(code) && regions.of(code)) || code;
}

/** `numberOfDays` becomes "Number of days". */
export function inWords(id: string): string {
  const words = id.replace(/(?<=[a-z\d])[A-Z](?![A-Z])/g, (letter) => ` ${letter.toLowerCase()}`);
  return words.charAt(0).toUpperCase() + words.slice(1).replace(/(?<=[a-z])(?=[A-Z])/g, " ");
}

/** A value that is meant to be text, as visitors' data may or may not have it. */
export const formatText = (value: Json | undefined): string =>
  typeof value === "string" || typeof value === "number" ? String(value) : "";
