import * as z from "zod";
import { valuesAt } from "../../../conditions/values.ts";
import { InvalidInput } from "../../../model/errors.ts";
import type { ItemKind, Items } from "../../../model/items.ts";
import { fromJsonText } from "../../../model/json.ts";
import type { SortValue } from "../../measures.ts";
import { compareSortValues, sortValueOf } from "../../measures.ts";
import type { Page, Paging, Selection, SortKey } from "../../store.ts";
import { BATCH, batchSizeOf } from "../hits.ts";
import { documentIdOf } from "../layout/indices.ts";
import type { Finder } from "./finder.ts";
import type { DslQuery } from "./query.ts";
import { ALL, allQueries, NONE, some, without } from "./query.ts";
import { hashOf, isIndexable, Tag } from "./terms.ts";
import type { FieldType } from "./typed-fields.ts";
import { FIELD_TYPES, hasField, isTagged, lacksFields, typedField, VALUE_TYPES } from "./typed-fields.ts";

/** An item's sort values, and last its key, which settles ties. A cursor holds one. */
type Place = SortValue[];

/** The field that the cluster sorts one key by. Items with a value of another type there are placed by this node. */
type SortField = SortKey & { type: FieldType };

const placeSchema = z.array(z.union([z.number(), z.bigint(), z.string(), z.null()]));

/** Beyond every value that a field holds. */
const FAR = 2 ** 53 + 2;

const SORTABLE: readonly FieldType[] = ["number", "date", "text"];

/** No more items are held than about twice the page and its offset. */
export async function clusterPage<K extends ItemKind>(
  finder: Finder,
  selection: Selection<K>,
  { sort, offset, limit, after: cursor }: Paging,
): Promise<Page<Items[K]>> {
  const after = cursor === undefined ? undefined : readCursor(cursor, sort);
  const compare = (left: Place, right: Place): number => {
    for (const [index, value] of left.entries()) {
      const order = compareSortValues(value, right[index] ?? null, sort[index]?.descending ?? false);
      if (order !== 0) return order;
    }
    return 0;
  };
  let kept: { item: Items[K]; place: Place }[] = [];
  let [total, skipped] = [0, 0];
  const first = (): typeof kept =>
    kept.sort((left, right) => compare(left.place, right.place)).slice(0, offset + limit);
  const keep = (items: Items[K][]): void => {
    for (const item of items) {
      const place = placeOf(item, sort);
      if (!after || compare(place, after) > 0) kept.push({ item, place });
    }
    if (kept.length > 2 * (offset + limit)) kept = first();
  };
  for await (const part of finder.parts(selection)) {
    const fields = part.sure === NONE ? undefined : await sortFieldsFor(finder, selection, part.sure, sort, after);
    const exceptions = fields ? some(...fields.map(exceptionsTo)) : ALL;
    for await (const items of finder.rest(selection, part, exceptions)) {
      total += items.length;
      keep(items);
    }
    if (!fields) continue;
    if (part.isOnly && kept.length === 0) skipped = offset;
    const query = allQueries(part.sure, without(exceptions));
    const found = await sortedThere(finder, selection, query, fields, {
      after,
      skip: skipped,
      limit: offset + limit - skipped,
    });
    total += found.total;
    keep(found.items);
  }
  const page = first().slice(offset - skipped);
  const last = page.at(-1)?.place;
  return {
    items: page.map(({ item }) => item),
    total,
    cursor: last && Buffer.from(JSON.stringify(last)).toString("base64url"),
  };
}

/** For each key, the type that most matches have there. Undefined where the cluster cannot sort. */
async function sortFieldsFor(
  finder: Finder,
  selection: Selection,
  query: DslQuery,
  sort: readonly SortKey[],
  after: Place | undefined,
): Promise<SortField[] | undefined> {
  if (sort.length === 0) return [];
  if (sort.some(({ near }) => near) || new Set(sort.map(({ path }) => hashOf(path))).size < sort.length)
    return undefined;
  const filters = sort.flatMap(({ path }) => SORTABLE.map((type) => hasField(path, type)));
  type Answer = { types: { buckets: { doc_count: number }[] } };
  const { buckets } = (
    await finder.ask<Answer>(selection, { query, size: 0, aggs: { types: { filters: { filters } } } })
  ).aggregations.types;
  const fields = sort.map((key, index) => {
    const counts = SORTABLE.map((_, place) => buckets[index * SORTABLE.length + place]?.doc_count ?? 0);
    return { ...key, type: SORTABLE[counts.indexOf(Math.max(...counts))] ?? "number" };
  });
  const fits = ({ type }: SortField, index: number): boolean => {
    const value = after?.[index] ?? null;
    if (type === "text") return value === null || (typeof value === "string" && isIndexable(value));
    return (
      value === null ||
      (typeof value === "number" && Math.abs(value) < FAR && (type !== "date" || Number.isInteger(value)))
    );
  };
  return fields.every(fits) ? fields : undefined;
}

function exceptionsTo({ path, type }: SortField): DslQuery {
  const otherTypes = VALUE_TYPES.filter((other) => other !== type);
  return some(lacksFields(path), isTagged(path, Tag.inexact), hasField(path, ...otherTypes));
}

/** It is walked in batches, since the cluster will not skip or give more than 10,000 at once. */
async function sortedThere<K extends ItemKind>(
  finder: Finder,
  selection: Selection<K>,
  query: DslQuery,
  fields: readonly SortField[],
  { after, skip, limit }: { after: Place | undefined; skip: number; limit: number },
): Promise<{ items: Items[K][]; total: number }> {
  const missingIn = (field?: SortField): number | null =>
    field?.type === "text" ? null : field?.descending ? -FAR : FAR;
  const columns = fields.map((field) => {
    const { path, type, descending } = field;
    const order = descending ? { order: "desc", mode: "max" } : { order: "asc", mode: "min" };
    return {
      [typedField(path, type)]: { ...order, missing: missingIn(field) ?? "_last", unmapped_type: FIELD_TYPES[type] },
    };
  });
  const request = { query, sort: [...columns, { key: "asc" }] };
  const items: Items[K][] = [];
  let total: number | undefined;
  let from = after?.map((value, index) => value ?? missingIn(fields[index]));
  for (let left = limit === 0 ? 0 : skip, more = true; more; ) {
    const size = left > 0 ? Math.min(left, 10 * BATCH) : Math.min(limit - items.length, batchSizeOf(selection.kind));
    const body = {
      ...request,
      size,
      search_after: from,
      track_total_hits: total === undefined,
      _source: left === 0 && ["doc"],
    };
    const { hits } = await finder.ask(selection, body);
    total ??= hits.total?.value ?? 0;
    from = hits.hits.at(-1)?.sort;
    if (left > 0) left -= size;
    else items.push(...hits.hits.map((hit): Items[K] => fromJsonText(hit._source.doc)));
    more = hits.hits.length === size && items.length < limit;
  }
  return { items, total: total ?? 0 };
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
