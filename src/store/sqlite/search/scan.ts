import type { Database } from "bun:sqlite";
import type { ItemKind } from "../../../model/items.ts";
import { TABLES } from "../tables/schema.ts";
import type { QueryPlan } from "./plan.ts";
import { matchesIn, type RowSpan, rowsOf, slicesOf, wholeSpan } from "./walk.ts";
import { sql } from "./where-fragment.ts";

const ENOUGH_IDS = 2000;
const ENOUGH_CHARACTERS = 2 ** 20;

export interface TextBatch {
  texts: string[];
  idsUsed: number;
}

export interface IdSlice {
  ids: string[];
  /** Absent at the end. */
  remaining: RowSpan | undefined;
}

/** The next matches of a scan, whose whole state is the span that remains. */
export async function nextIds(database: Database, plan: QueryPlan, remaining: RowSpan | undefined): Promise<IdSlice> {
  const span = remaining ?? wholeSpan(database, plan);
  const ids: string[] = [];
  for await (const slice of slicesOf(database, plan, span)) {
    for (const { id } of rowsOf<{ id: string }>(database, sql`SELECT item.id ${matchesIn(plan, slice)}`)) ids.push(id);
    if (ids.length >= ENOUGH_IDS) return { ids, remaining: { low: slice.high + 1, high: span.high } };
  }
  return { ids, remaining: undefined };
}

/** The items of as many of the first ids as fit in one batch. Those that have gone meanwhile are left out. */
export function textsOf(database: Database, kind: ItemKind, ids: readonly string[]): TextBatch {
  const select = database.query<{ doc: string }, [string]>(`SELECT doc FROM ${TABLES[kind]} WHERE id = ?`);
  const batch: TextBatch = { texts: [], idsUsed: 0 };
  database.transaction(() => {
    for (let characters = 0; batch.idsUsed < ids.length && characters < ENOUGH_CHARACTERS; batch.idsUsed++) {
      const text = select.get(ids[batch.idsUsed] ?? "")?.doc;
      if (text !== undefined) batch.texts.push(text);
      characters += text?.length ?? 0;
    }
  })();
  return batch;
}
