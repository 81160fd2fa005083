import { partsOf } from "../../../conditions/predicate.ts";
import type { ItemKind, Items } from "../../../model/items.ts";
import { fromJsonText } from "../../../model/json.ts";
import type { Selection } from "../../store.ts";
import type { ItemRows } from "../item-rows.ts";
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

/** Rows that a search must pass over, and what they hold now. */
export interface Unshown<K extends ItemKind> {
  keys: string[];
  items: Items[K][];
}

export type Freshness = <K extends ItemKind>(selection: Selection<K>) => Promise<Unshown<K>>;

const nothing = <K extends ItemKind>(): Unshown<K> => ({ keys: [], items: [] });

export function byRefreshing(refreshes: Refreshes): Freshness {
  return ({ kind }) => refreshes.force(kind).then(() => nothing());
}

/** As `Store.visitSearches` promises. */
export function byReadingRecent(refreshes: Refreshes, items: ItemRows): Freshness {
  return async ({ kind, where }) => {
    await refreshes.awaitWritesOf(kind, refreshes.unlistedAt(kind));
    if (kind === "profile") return nothing();
    const owners = partsOf(where).flatMap((part) => {
      const isOfOwners = part.kind === "compare" && part.subject === kind && part.path.join() === "profileId";
      return isOfOwners && part.test.is === "exactly" ? [part.test.texts] : [];
    })[0];
    const profiles = await Promise.all((owners ?? []).map((id) => items.asLoaded(id)));
    const lists = profiles.flatMap((row) => row?.source.recent ?? []);
    const isUnshown = (at = Number.NEGATIVE_INFINITY): boolean => at >= refreshes.shownBefore(kind);
    if (!owners || lists.some(({ unlistedAt }) => isUnshown(unlistedAt))) {
      await refreshes.awaitWritesOf(kind, Date.now());
      return nothing();
    }
    const listed = lists.flatMap(({ rows }) => rows).filter(([index, , , at]) => index === kind && isUnshown(at));
    const unique = [...new Map(listed.map(([index, month, key]) => [key, { index, month, key }])).values()];
    const rows = await Promise.all(unique.map((address) => items.read(address)));
    return {
      keys: unique.map(({ key }) => key),
      items: rows.flatMap((row) => (row ? [fromJsonText<Items[typeof kind]>(row.source.doc)] : [])),
    };
  };
}
