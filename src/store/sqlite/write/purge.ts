import type { Database } from "bun:sqlite";
import { HOUR_MS } from "../../../model/time.ts";
import type { StoredId } from "../tables/columns.ts";
import { AFTER_EVERY_ID, holdsNumber, readId, sharingColumns } from "../tables/columns.ts";
import { IS_OF_BLOCK } from "../tables/lookup-keys.ts";
import { PackedBlock } from "../tables/packed-blocks.ts";
import type { BlockKind } from "../tables/schema.ts";
import { BLOCK_ROWS, ID_TABLES, NO_TIME, rowsOfBlock, selectValue, TABLES } from "../tables/schema.ts";
import { writeItems } from "./apply-batch.ts";
import type { SharedValues } from "./shared-values.ts";

/**
 * Deletes the oldest sessions or events from before a time, in one transaction, and returns how many. Whole blocks go
 * without their index entries, which `dropStaleEntries` removes for a fraction of the cost.
 */
export function removeBlocksBefore(database: Database, kind: BlockKind, time: number, mostBlocks: number): number {
  const table = TABLES[kind];
  const blocks = database
    .query<{ id: number; isWhole: number }, [string, number, number]>(
      `SELECT id, last_time < ?2 AS isWhole FROM blocks INDEXED BY blocks_by_hour
      WHERE kind = ?1 AND hour BETWEEN ${Math.floor(NO_TIME / HOUR_MS) + 1} AND floor(?2 / ${HOUR_MS}.0)
        AND (last_time < ?2 OR (first_time < ?2 AND EXISTS (
          SELECT 1 FROM ${table} WHERE n BETWEEN blocks.id * ${BLOCK_ROWS} AND (blocks.id + 1) * ${BLOCK_ROWS} - 1 AND time < ?2)))
      ORDER BY hour LIMIT ?3`,
    )
    .all(kind, time, mostBlocks);
  if (blocks.length === 0) return 0;

  using _tuning = tunedForPurging(database);
  return writeItems(
    database,
    (items, { shared }) => {
      let removed = 0;
      for (const { id, isWhole } of blocks) {
        const rows = rowsOfBlock(id);
        if (isWhole) {
          releaseValues(database, kind, id, shared);
          removed += database.query(`DELETE FROM ${table} WHERE n BETWEEN ? AND ?`).run(...rows).changes;
          database.query("DELETE FROM blocks WHERE id = ?").run(id);
          database.query("DELETE FROM packed_blocks WHERE block = ?").run(id);
          continue;
        }
        const select = `SELECT id FROM ${table} WHERE n BETWEEN ? AND ? AND time < ?`;
        const old = database.query<{ id: StoredId }, number[]>(select).all(...rows, time);
        for (const row of old) items[kind].remove(readId(row.id));
        removed += old.length;
      }
      return removed;
    },
    "free every page",
  );
}

function releaseValues(database: Database, kind: BlockKind, block: number, shared: SharedValues): void {
  const columns = sharingColumns(kind);
  const packed = kind === "event" && PackedBlock.read(database, block);
  if (packed) {
    for (const name of columns) shared.releaseAll(packed.column(name));
    return;
  }
  const references = columns.map((name) => `group_concat(${name}) FILTER (WHERE ${holdsNumber(name)})`);
  const select = `SELECT concat_ws(',', ${references}) FROM ${TABLES[kind]} WHERE n BETWEEN ? AND ?`;
  shared.releaseAll(JSON.parse(`[${selectValue<string>(database, select, ...rowsOfBlock(block))}]`));
}

/** Pages that leave the file in the same transaction need not be zeroed first, nor written before it ends. */
function tunedForPurging(database: Database): Disposable {
  const cacheSize = selectValue<number>(database, "PRAGMA cache_size");
  database.run("PRAGMA secure_delete = FAST; PRAGMA cache_size = -16000");
  return { [Symbol.dispose]: () => database.run(`PRAGMA secure_delete = ON; PRAGMA cache_size = ${cacheSize}`) };
}

/** By table: SQL for the block that an entry names, and for whether it names one at all. */
const ENTRIES: Record<string, [block: string, isOfBlock: string]> = {
  recent_lookups: ["n", IS_OF_BLOCK],
  lookups: ["n", IS_OF_BLOCK],
  [ID_TABLES.session]: [`n / ${BLOCK_ROWS}`, "1"],
  [ID_TABLES.event]: [`n / ${BLOCK_ROWS}`, "1"],
};
/** Entries move from the first to the second, so one that is passed over there is met here. */
export const INDEX_TABLES: readonly string[] = Object.keys(ENTRIES);

export type IndexKey = number | StoredId;
export const BEFORE_EVERY_KEY = -1;

/** Goes through so many entries of an index after this key, and returns the key to go on after, if any. */
export function dropStaleEntries(
  database: Database,
  table: string,
  after: IndexKey,
  entries: number,
): IndexKey | undefined {
  const select = `SELECT key FROM ${table} WHERE key > ? ORDER BY key LIMIT 1 OFFSET ?`;
  const last = database.query<{ key: IndexKey }, [IndexKey, number]>(select).get(after, entries)?.key;
  // A byte for each block id is twice as quick to ask as the table.
  const isStored = new Uint8Array((selectValue<number | null>(database, "SELECT max(id) FROM blocks") ?? 0) + 1);
  for (const id of JSON.parse(selectValue(database, "SELECT json_group_array(id) FROM blocks") ?? "[]"))
    isStored[id] = 1;
  const [block, isOfBlock] = ENTRIES[table] ?? [];
  // Most blocks lie before the first that is stored, or after the last that is not, and comparing is quicker still.
  const remove = database.query(`DELETE FROM ${table} WHERE key > ?1 AND key <= ?2 AND ${isOfBlock}
    AND (${block} < ?3 OR ${block} NOT BETWEEN ?4 AND ?5 AND substr(?6, ${block} + 1, 1) <> x'01')`);
  const bounds = [isStored.indexOf(1), isStored.lastIndexOf(0) + 1, isStored.length - 1];
  using _tuning = tunedForPurging(database);
  writeItems(database, () => remove.run(after, last ?? AFTER_EVERY_ID, ...bounds, isStored), "free every page");
  return last;
}
