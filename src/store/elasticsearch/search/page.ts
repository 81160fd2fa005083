import * as z from "zod";
import { valuesAt } from "../../../conditions/values.ts";
import { InvalidInput } from "../../../model/errors.ts";
import type { ItemKind, Items } from "../../../model/items.ts";
import { fromJsonText } from "../../../model/json.ts";
import { compareSortValues, type SortValue, sortValueOf } from "../../measures.ts";
import type { Page, Paging, Selection, SortKey } from "../../store.ts";
import { BATCH } from "../hits.ts";
import { documentIdOf } from "../indices.ts";
import type { Finder } from "./finder.ts";
import type { DslQuery } from "./query.ts";
import { hashOf, SORT_COLUMNS, Tag } from "./terms.ts";

/** An item's sort values, and last its key, which settles ties. A cursor holds one. */
type Place = SortValue[];
type Found<K extends ItemKind> = Omit<Page<Items[K]>, "cursor">;

const placeSchema = z.array(z.union([z.number(), z.string(), z.null()]));
const FIELDS = new Map(
  [...SORT_COLUMNS, { path: ["itemId"], field: "key" }].map(({ path, field }) => [hashOf(path), field]),
);

export async function clusterPage<K extends ItemKind>(
  finder: Finder,
  selection: Selection<K>,
  paging: Paging,
): Promise<Page<Items[K]>> {
  const { sort } = paging;
  const after = paging.after === undefined ? undefined : readCursor(paging.after, sort);
  const query = isSortable(sort, after)
    ? await finder.exactQuery(
        selection,
        sort.map(({ path }) => hashOf(path) + Tag.unsorted),
      )
    : undefined;
  const found = await (query
    ? sortedThere(finder, selection.kind, query, paging, after)
    : sortedHere(finder, selection, paging, after));
  const last = found.items.at(-1);
  return { ...found, cursor: last && Buffer.from(JSON.stringify(placeOf(last, sort))).toString("base64url") };
}

/** Whether each key has a column, in which the cursor's value has a place. */
function isSortable(sort: readonly SortKey[], after: Place | undefined): boolean {
  const fields = sort.map(({ path, near }) => (near ? undefined : FIELDS.get(hashOf(path))));
  const fits = (field: string | undefined, index: number): boolean =>
    field !== undefined && (!after || (field === "key") === (typeof after[index] === "string"));
  return fields.every(fits) && new Set(fields).size === fields.length;
}

/** The cluster sorts. It is walked in batches, since it will not skip or give more than 10,000 at once. */
async function sortedThere<K extends ItemKind>(
  finder: Finder,
  kind: K,
  query: DslQuery,
  { sort: keys, offset, limit }: Paging,
  after: Place | undefined,
): Promise<Found<K>> {
  const missing = (key: SortKey | undefined): number => (key?.descending ? -Number.MAX_VALUE : Number.MAX_VALUE);
  const byId = keys.findIndex(({ path }) => path[0] === "itemId");
  const columns = (byId < 0 ? keys : keys.slice(0, byId)).map((key) => ({
    [FIELDS.get(hashOf(key.path)) ?? ""]: { order: key.descending ? "desc" : "asc", missing: missing(key) },
  }));
  const sort = [...columns, { key: keys[byId]?.descending ? "desc" : "asc" }];

  const items: Items[K][] = [];
  let total: number | undefined;
  let place = after;
  for (
    let skip = offset, size = 0, got = 0;
    total === undefined || (got === size && items.length < limit);
    skip = Math.max(0, skip - got)
  ) {
    size = limit === 0 ? 0 : Math.min(BATCH, skip + limit - items.length);
    const from = place?.slice(0, sort.length).map((value, index) => value ?? missing(keys[index]));
    const { hits } = await finder.ask(kind, {
      query,
      sort,
      size,
      search_after: from,
      track_total_hits: total === undefined,
    });
    const batch = hits.hits.map((hit): Items[K] => fromJsonText(hit._source.doc));
    const last = batch.at(-1);
    total ??= hits.total?.value ?? 0;
    got = batch.length;
    place = last && placeOf(last, keys);
    items.push(...batch.slice(skip));
  }
  return { items, total };
}

/** Every match passes through here, and no more are held than about twice the page and its offset. */
async function sortedHere<K extends ItemKind>(
  finder: Finder,
  selection: Selection<K>,
  { sort, offset, limit }: Paging,
  after: Place | undefined,
): Promise<Found<K>> {
  const wanted = offset + limit;
  const compare = (left: Place, right: Place): number => {
    for (const [index, value] of left.entries()) {
      const order = compareSortValues(value, right[index] ?? null, sort[index]?.descending ?? false);
      if (order !== 0) return order;
    }
    return 0;
  };
  let kept: { item: Items[K]; place: Place }[] = [];
  const first = (): typeof kept => kept.sort((left, right) => compare(left.place, right.place)).slice(0, wanted);
  let total = 0;
  for await (const items of finder.matches(selection)) {
    total += items.length;
    for (const item of items) {
      const place = placeOf(item, sort);
      if (!after || compare(place, after) > 0) kept.push({ item, place });
    }
    if (kept.length > 2 * wanted) kept = first();
  }
  return {
    items: first()
      .slice(offset)
      .map(({ item }) => item),
    total,
  };
}

function placeOf(item: Items[ItemKind], sort: readonly SortKey[]): Place {
  return [...sort.map((key) => sortValueOf(valuesAt(item, key.path), key)), documentIdOf(item.itemId)];
}

function readCursor(cursor: string, sort: readonly SortKey[]): Place {
  try {
    const place = placeSchema.length(sort.length + 1).parse(fromJsonText(Buffer.from(cursor, "base64url").toString()));
    z.string().parse(place.at(-1));
    return place;
  } catch {
    throw new InvalidInput("this cursor does not come from this search");
  }
}
