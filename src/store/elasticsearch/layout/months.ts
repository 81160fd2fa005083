export type MonthlyKind = "session" | "event";
export const MONTHLY_KINDS: readonly MonthlyKind[] = ["session", "event"];

export function isMonthly(index: string): index is MonthlyKind {
  return index === "session" || index === "event";
}

/** Stands in the place of a month for items whose own has no index. It sorts after every month. */
export const OTHER_MONTHS = "other";

/** As in `2026.03`, in UTC. `shift` counts months. */
export function monthOf(time: number, shift = 0): string {
  const date = new Date(time);
  const months = date.getUTCFullYear() * 12 + date.getUTCMonth() + shift;
  return `${Math.floor(months / 12)}.${String((months % 12) + 1).padStart(2, "0")}`;
}

/** The month of an item's time, as far as it can have an index of its own. */
export function monthOfItem(time: number | undefined): string {
  return time !== undefined && time >= Date.UTC(2000, 0) && time < Date.UTC(3000, 0) ? monthOf(time) : OTHER_MONTHS;
}

/** The first millisecond of a month, and the first after it. */
export function spanOfMonth(month: string): [start: number, end: number] {
  if (month === OTHER_MONTHS) return [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  const [year = 0, number = 0] = month.split(".").map(Number);
  return [Date.UTC(year, number - 1), Date.UTC(year, number)];
}

/** Visitors no longer write to such a month, unless they backdate. */
export function isBygone(month: string): boolean {
  return month < monthOf(Date.now(), -1);
}
