import type { Database } from "bun:sqlite";
import { compile } from "../../../conditions/closure.ts";
import type { ItemKind } from "../../../model/items.ts";
import { newEvent } from "../../../model/new-event.ts";
import { HOUR_MS } from "../../../model/time.ts";
import type { StoredId } from "../tables/columns.ts";
import { storedId } from "../tables/columns.ts";
import { lookupSql } from "../tables/lookup-keys.ts";
import { blockOf, isRowOfId, NO_TIME, rowsOfBlock, selectValue, TABLES } from "../tables/schema.ts";
import type { IndexLookup, QueryPlan } from "./plan.ts";

/** Rows that are read with one statement: a block, or some profiles. */
export interface RowSpan {
  /** The first and the last `n`, or every one as a JSON list. */
  rows: [low: number, high: number] | string;
  /** 0 for profiles. */
  block: number;
  /** Of a block of events. */
  type: string;
  /** How many rows there are, if that is known and all of them lie within the plan's times. */
  items: number | undefined;
  /** Bounds of what the rows are ordered by: their time, or else their order of arrival. */
  least: number;
  most: number;
  /** No row of this span or a later one comes before this. */
  edge: number;
}

export type SpanOrder = "arrival" | "oldest" | "newest";

interface Block {
  id: number;
  hour: number;
  type: string;
  items: number;
  first_time: number;
  last_time: number;
  first_serial: number;
  last_serial: number;
}

const PROFILES_PER_SPAN = 256;
const BLOCKS_PER_READ = 2000;
const SORTING = { arrival: "id", oldest: "hour, id", newest: "hour DESC, id DESC" };
const BLOCK_FIELDS = "id, hour, type, items, first_time, last_time, first_serial, last_serial";

/** The ascending `n` of the profiles, or ids of the blocks, that a look-up finds. `owners` are tables of profile ids. */
export function lookUp(database: Database, kind: ItemKind, { keys, ids }: IndexLookup, owners: string[]): Float64Array {
  const selects = [
    lookupSql("key IN (SELECT value FROM json_each(?1))"),
    ...owners.map((table) => `SELECT n FROM ${table} CROSS JOIN profiles ON id = owner`),
  ];
  using select = database.prepare(`SELECT json_group_array(n) FROM (${selects.join(" UNION ALL ")})`);
  const found: number[] = JSON.parse(String(select.values(JSON.stringify(keys))[0]?.[0]));
  const byId = database.query<{ n: number }, [StoredId]>(`SELECT n FROM ${TABLES[kind]} WHERE ${isRowOfId(kind)}`);
  for (const id of ids) {
    const n = byId.get(storedId(id))?.n;
    if (n !== undefined) found.push(kind === "profile" ? n : blockOf(n));
  }
  const sorted = new Float64Array(found).sort();
  let kept = 0;
  for (const n of sorted) if (n !== sorted[kept - 1]) sorted[kept++] = n;
  return sorted.subarray(0, kept);
}

/** What is added later lies beyond the spans, so a walk ends however fast items arrive. */
export function* spansOf(
  database: Database,
  plan: QueryPlan,
  found: Float64Array | undefined,
  order: SpanOrder,
): Generator<RowSpan> {
  if (plan.kind === "profile") {
    yield* order === "newest" ? newestProfiles(database) : profileSpans(database, found);
    return;
  }
  const test = compile(plan.ofType);
  let [lastType, passes] = ["", test({ event: newEvent("", "", {}), now: plan.now })];
  for (const block of found ? foundBlocks(database, found, order) : blocksOf(database, plan, order)) {
    const { id, hour, type, first_time: first, last_time: last } = block;
    if (type !== lastType) [lastType, passes] = [type, test({ event: newEvent(type, "", {}), now: plan.now })];
    if (!passes || last < plan.from || first > plan.to) continue;
    const items = !found && first >= plan.from && last <= plan.to ? block.items : undefined;
    const [least, most] = order === "arrival" ? [block.first_serial, block.last_serial] : [first, last];
    const edge = order === "arrival" ? least : (order === "oldest" ? hour : hour + 1) * HOUR_MS;
    yield { rows: rowsOfBlock(id), block: id, type, items, least, most, edge };
  }
}

function* profileSpans(database: Database, found: Float64Array | undefined): Generator<RowSpan> {
  for (let first = 0; found && first < found.length; first += PROFILES_PER_SPAN) {
    const some = found.subarray(first, first + PROFILES_PER_SPAN);
    const [least = 0, most = 0] = [some[0], some.at(-1)];
    yield { rows: `[${some}]`, block: 0, type: "", items: some.length, least, most, edge: least };
  }
  const last = found ? 0 : (selectValue<number | null>(database, "SELECT max(n) FROM profiles") ?? 0);
  for (let most = 0; most < last; ) {
    const least = selectValue<number | null>(database, "SELECT min(n) FROM profiles WHERE n > ?", most) ?? last;
    most = Math.min(least + PROFILES_PER_SPAN - 1, last);
    yield { rows: [least, most], block: 0, type: "", items: undefined, least, most, edge: least };
  }
}

function* newestProfiles(database: Database): Generator<RowSpan> {
  const select = database.query<{ n: number; time: number }, number[]>(
    `SELECT n, time FROM profiles WHERE (time, n) < (?, ?) ORDER BY time DESC, n DESC LIMIT ${PROFILES_PER_SPAN}`,
  );
  for (
    let rows = select.all(-NO_TIME, 0), last = rows.at(-1);
    last;
    rows = select.all(last.time, last.n), last = rows.at(-1)
  ) {
    const most = rows[0]?.time ?? last.time;
    yield {
      rows: JSON.stringify(rows.map(({ n }) => n)),
      block: 0,
      type: "",
      items: undefined,
      least: last.time,
      most,
      edge: most,
    };
  }
}

function foundBlocks(database: Database, ids: Float64Array, order: SpanOrder): Block[] {
  const select = `SELECT ${BLOCK_FIELDS} FROM blocks WHERE id IN (SELECT value FROM json_each(?)) ORDER BY ${SORTING[order]}`;
  return database.query<Block, [string]>(select).all(`[${ids}]`);
}

function* blocksOf(database: Database, { kind, from, to, types }: QueryPlan, order: SpanOrder): Generator<Block> {
  if (from > to || types?.length === 0) return;
  const newest = selectValue<number | null>(database, "SELECT max(id) FROM blocks") ?? 0;
  const [firstHour = 0, lastHour = 0] = [from, to].map((time) => Math.floor(time / HOUR_MS));
  const [type, another] = types ?? [];
  const index = type !== undefined && another === undefined ? "blocks_by_type" : "blocks_by_hour";
  const ofType = index === "blocks_by_type" ? "folded_type = $type" : "$type IS NOT NULL";
  const rest = {
    arrival: "NOT INDEXED WHERE id > $id AND hour BETWEEN $hour AND $end",
    oldest: `INDEXED BY ${index} WHERE (hour, id) > ($hour, $id) AND hour <= $end`,
    newest: `INDEXED BY ${index} WHERE (hour, id) < ($hour, $id) AND hour >= $end`,
  }[order];

  const select = database.query<Block, Record<string, string | number>>(
    `SELECT ${BLOCK_FIELDS} FROM blocks ${rest} AND kind = $kind AND ${ofType} AND +id <= $newest
    ORDER BY ${SORTING[order]} LIMIT ${BLOCKS_PER_READ}`,
  );
  const place =
    order === "newest"
      ? { $hour: lastHour, $id: newest + 1, $end: firstHour }
      : { $hour: firstHour, $id: 0, $end: lastHour };
  for (;;) {
    const blocks = select.all({ ...place, $kind: kind, $type: type ?? "", $newest: newest });
    yield* blocks;
    const last = blocks[BLOCKS_PER_READ - 1];
    if (!last) return;
    place.$id = last.id;
    if (order !== "arrival") place.$hour = last.hour;
  }
}
