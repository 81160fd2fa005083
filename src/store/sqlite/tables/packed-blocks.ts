import type { Database } from "bun:sqlite";
import { holdsNumber, sharingColumns } from "./columns.ts";
import { packNumbers, unpackNumbers } from "./packed-numbers.ts";
import { rowsOfBlock } from "./schema.ts";

// SQLite takes 100 ns or more for each value of each row. So every block of events also has one row in `packed_blocks`,
// which holds its small values column by column, and a question about millions of events reads that instead. It is
// derived from the events, and is written again in each transaction that changes one of them.

/** In a column that may refer to a shared value: the row holds nothing, or holds the value itself. */
export const NO_VALUE = 0;
export const NOT_SHARED = -1;

const ID_COLUMNS = ["profile_id", "session_id"] as const;
const SHARING_COLUMNS = sharingColumns("event");
/** The order is part of the format. */
const PACKED_COLUMNS = [...ID_COLUMNS, "n", "time", "serial", ...SHARING_COLUMNS];

const referenceIn = (name: string): string =>
  `iif(${holdsNumber(name)}, ${name}, ${name} IS NULL, ${NO_VALUE}, ${NOT_SHARED})`;
const SELECT_ROWS = `SELECT ${PACKED_COLUMNS.map((name) => (SHARING_COLUMNS.includes(name) ? referenceIn(name) : name))}
  FROM events WHERE n BETWEEN ? AND ?`;

type PackedRow = { items: number; numbers: Uint8Array; uuids: Uint8Array; texts: string | null };

/** A block's events, in the order of their `n`. */
export class PackedBlock {
  readonly rows: number;
  /** The distinct ids that are UUIDs, in 16 bytes each. */
  readonly uuids: Uint8Array;
  /** The other distinct ids. */
  readonly texts: readonly string[];
  private readonly numbers: DataView;

  private constructor(
    readonly id: number,
    { items, numbers, uuids, texts }: PackedRow,
  ) {
    this.rows = items;
    this.uuids = uuids;
    this.texts = texts ? JSON.parse(texts) : [];
    this.numbers = new DataView(numbers.buffer, numbers.byteOffset, numbers.byteLength);
  }

  /** Undefined if the block has gone. */
  static read(database: Database, block: number): PackedBlock | undefined {
    const select = database.query<PackedRow, [number]>("SELECT * FROM packed_blocks WHERE block = ?");
    const row = select.get(block) ?? pack(database, block);
    return row && new PackedBlock(block, row);
  }

  /** A column of ids holds 0 for none, 1 for the first of the `uuids`, -1 for the first of the `texts`, and so on. */
  column(name: string): Float64Array {
    return unpackNumbers(this.numbers, this.rows, PACKED_COLUMNS.indexOf(name));
  }
}

/** Brings the block's packed row into line with its events, or deletes it if there are none. */
export function packBlock(database: Database, block: number): void {
  const row = pack(database, block);
  if (!row) database.query("DELETE FROM packed_blocks WHERE block = ?").run(block);
  else {
    const { items, numbers, uuids, texts } = row;
    database.query("REPLACE INTO packed_blocks VALUES (?, ?, ?, ?, ?)").run(block, items, numbers, uuids, texts);
  }
}

function pack(database: Database, block: number): PackedRow | undefined {
  const rows = database.query(SELECT_ROWS).values(...rowsOfBlock(block));
  if (rows.length === 0) return undefined;
  const [uuids, texts] = [new Map<string, number>(), new Map<string, number>()];
  const codeOf = (id: unknown): number =>
    id instanceof Uint8Array ? placeIn(uuids, id.toHex()) : typeof id === "string" ? -placeIn(texts, id) : 0;
  const columns = PACKED_COLUMNS.map((_, place) =>
    rows.map((row) => (place < ID_COLUMNS.length ? codeOf(row[place]) : Number(row[place]))),
  );
  return {
    items: rows.length,
    numbers: packNumbers(columns),
    uuids: Uint8Array.fromHex([...uuids.keys()].join("")),
    texts: texts.size > 0 ? JSON.stringify([...texts.keys()]) : null,
  };
}

/** Counts from 1. */
function placeIn(places: Map<string, number>, key: string): number {
  const known = places.get(key);
  if (known !== undefined) return known;
  places.set(key, places.size + 1);
  return places.size;
}
