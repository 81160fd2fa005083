import type { MonthlyKind } from "../layout/months.ts";
import { MONTHLY_KINDS } from "../layout/months.ts";
import type { Refreshes } from "./refreshes.ts";

// Every commit that writes a person's sessions or events also writes their profile, and lists them there. A search for
// one person's items then needs no refresh: it reads by id what the index may not show yet.

export interface RecentWrites {
  rows: [kind: MonthlyKind, month: string, key: string, at: number][];
  /** A commit at this time did more than the list can tell: it wrote very many rows, or took some away. */
  unlistedAt?: number | undefined;
}

const MOST_LISTED = 200;

/** `earlier` and `added` as one, without what searches show by now. */
export function joinRecent(
  earlier: RecentWrites | undefined,
  added: RecentWrites,
  refreshes: Pick<Refreshes, "shownBefore">,
): RecentWrites | undefined {
  const unshown = (earlier?.rows ?? []).filter(([kind, , , at]) => at >= refreshes.shownBefore(kind));
  const rows = [...new Map([...unshown, ...added.rows].map((row) => [row[0] + row[2], row])).values()];
  const shownBefore = Math.min(...MONTHLY_KINDS.map((kind) => refreshes.shownBefore(kind)));
  const latest = Math.max(earlier?.unlistedAt ?? 0, added.unlistedAt ?? 0);
  if (rows.length > MOST_LISTED) return { rows: [], unlistedAt: Date.now() };
  const unlistedAt = latest > 0 && latest >= shownBefore ? latest : undefined;
  return rows.length > 0 || unlistedAt ? { rows, unlistedAt } : undefined;
}
