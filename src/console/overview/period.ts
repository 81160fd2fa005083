import type { Hour } from "../../engine/reports/overview.ts";
import type { ChartProps } from "../ui/chart.tsx";
import type { Choice } from "../ui/controls.tsx";
import { formatDay, formatHour } from "../ui/format.ts";

export const PERIODS: Choice[] = [
  ["1", "24 hours"],
  ["7", "7 days"],
  ["30", "30 days"],
  ["90", "90 days"],
];

const HOUR_MS = 3_600_000;

/** The start of each column up to now: hours for one day, and otherwise days by the viewer's clock. */
export function columnStarts(days: number, now = new Date()): number[] {
  if (days === 1) {
    const thisHour = Math.floor(now.getTime() / HOUR_MS);
    return Array.from({ length: 24 }, (_, index) => (thisHour - 23 + index) * HOUR_MS);
  }
  const [year, month, today] = [now.getFullYear(), now.getMonth(), now.getDate()];
  return Array.from({ length: days }, (_, index) => new Date(year, month, today - days + 1 + index).getTime());
}

export function trafficChart(hours: Hour[], days: number): ChartProps {
  const starts = columnStarts(days);
  const byColumn = Map.groupBy(hours, (hour) =>
    starts.findLastIndex((start) => start < Date.parse(hour.start) + HOUR_MS),
  );
  const valuesOf = (measure: "events" | "visits"): number[] =>
    starts.map((_, column) => total(byColumn.get(column) ?? [], measure));
  return {
    title: "Traffic",
    labels: starts.map(days === 1 ? formatHour : formatDay),
    series: [
      { name: "Events", values: valuesOf("events") },
      { name: "Visits", values: valuesOf("visits") },
    ],
  };
}

export const total = (hours: Hour[], measure: "events" | "visits"): number =>
  hours.reduce((sum, hour) => sum + hour[measure], 0);
