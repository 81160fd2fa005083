import { partsOf } from "../../../conditions/predicate.ts";
import type { ItemKind, Items } from "../../../model/items.ts";
import { fromJsonText } from "../../../model/json.ts";
import type { Selection } from "../../store.ts";
import type { ItemRows } from "../item-rows.ts";
import type { Refreshes } from "./refreshes.ts";

/** Rows that a search must pass over, and what they hold now. */
interface Unshown<K extends ItemKind> {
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
