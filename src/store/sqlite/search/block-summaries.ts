import type { Database, Statement } from "bun:sqlite";
import type { PackedBlock } from "../tables/packed-blocks.ts";
import { NO_VALUE, NOT_SHARED } from "../tables/packed-blocks.ts";
import { rowsOfBlock } from "../tables/schema.ts";

export const BETWEEN_VALUES = "\x1f";

/** Past this share of a block's rows, reading all is quicker than seeking each. */
const MOST_SOUGHT = 1 / 3;
/** After a block that had to be read whole, so many more are taken to be like it. */
const BLOCKS_ALIKE = 15;

/** Gives the summaries of a block's events. It reads only the rows whose summary is not made of shared values. */
export class BlockSummaries implements Disposable {
  /** Undefined if the summary has a part that only the row holds. */
  private readonly columns: readonly string[] | undefined;
  private readonly selectAll: Statement;
  private readonly selectSome: Statement;
  private wholeReadsLeft = 0;

  /** `columns` has an entry for each part of the summary. */
  constructor(database: Database, summary: string, columns: readonly (string | undefined)[]) {
    this.columns = columns.every((name) => name !== undefined) ? columns : undefined;
    const select = `SELECT ${summary || "''"} FROM events AS item NOT INDEXED`;
    this.selectAll = database.prepare(`${select} WHERE item.n BETWEEN ? AND ? ORDER BY item.n`);
    this.selectSome = database.prepare(`${select} WHERE item.n IN (SELECT value FROM json_each(?)) ORDER BY item.n`);
  }

  /** Ask once for each block. False where its packed row is unlikely to spare reading its events. */
  mayHelpWithNext(): boolean {
    return this.wholeReadsLeft-- <= 0;
  }

  of(block: PackedBlock): unknown[] {
    if (!this.columns) return this.readAll(block);
    const summaries: unknown[] = new Array(block.rows).fill("");
    const unknown = new Set<number>();
    for (const [place, name] of this.columns.entries()) {
      const references = block.column(name);
      for (let row = 0; row < block.rows; row++) {
        const reference = references[row] ?? NO_VALUE;
        const part = reference === NO_VALUE ? "" : reference;
        summaries[row] = place === 0 ? part : `${summaries[row]}${BETWEEN_VALUES}${part}`;
        if (reference === NOT_SHARED && unknown.add(row).size > block.rows * MOST_SOUGHT) return this.readAll(block);
      }
    }
    if (unknown.size === 0) return summaries;

    const [rows, keys] = [[...unknown].sort((a, b) => a - b), block.column("n")];
    const found = this.selectSome.values(JSON.stringify(rows.map((row) => keys[row])));
    for (const [index, row] of rows.entries()) summaries[row] = found[index]?.[0];
    return summaries;
  }

  [Symbol.dispose](): void {
    this.selectAll.finalize();
    this.selectSome.finalize();
  }

  private readAll({ id }: PackedBlock): unknown[] {
    this.wholeReadsLeft = BLOCKS_ALIKE;
    return this.selectAll.values(...rowsOfBlock(id)).map(([summary]) => summary);
  }
}
