import type { Database } from "bun:sqlite";
import { fold } from "../../../model/fold.ts";
import { HOUR_MS } from "../../../model/time.ts";
import { packBlock } from "../tables/packed-blocks.ts";
import type { BlockKind } from "../tables/schema.ts";
import { BLOCK_ROWS, blockOf, selectValue } from "../tables/schema.ts";

interface Block {
  id: number;
  kind: BlockKind;
  hour: number;
  type: string;
  items: number;
  used: number;
  firstTime: number;
  lastTime: number;
  lastSerial: number;
}

const FIELDS = `id, kind, hour, type, items, used,
  first_time AS firstTime, last_time AS lastTime, last_serial AS lastSerial`;

const hourOf = (time: number): number => Math.floor(time / HOUR_MS);

/** Gives rows their places in blocks, and keeps the blocks' counts, bounds and packed rows, through one transaction. */
export class Blocks {
  private readonly changed = new Map<number, Block>();
  /** By kind, hour and type: the block that new rows join. */
  private readonly open = new Map<string, Block>();
  private serial: number;

  constructor(private readonly database: Database) {
    this.serial = selectValue<number>(database, "SELECT serial FROM progress") ?? 0;
  }

  add(kind: BlockKind, type: string, time: number): { n: number; serial: number } {
    const hour = hourOf(time);
    const name = `${kind}${hour} ${type}`;
    const serial = ++this.serial;
    let block = this.open.get(name) ?? this.latest(kind, type, hour);
    if (!block || block.used === BLOCK_ROWS) block = this.start(kind, type, time, serial);
    this.open.set(name, block);
    widen(block, time);
    block.items++;
    block.lastSerial = serial;
    return { n: block.id * BLOCK_ROWS + block.used++, serial };
  }

  /** Whether a row can stay where it is, with this type and time. */
  keeps(n: number, type: string, time: number): boolean {
    const block = this.get(blockOf(n));
    if (block?.type !== type || block.hour !== hourOf(time)) return false;
    widen(block, time);
    return true;
  }

  remove(n: number): void {
    const block = this.get(blockOf(n));
    if (block) block.items--;
  }

  /** To be called before the transaction commits. */
  finish(): void {
    const { database } = this;
    const update = database.query(
      "UPDATE blocks SET (items, used, first_time, last_time, last_serial) = (?, ?, ?, ?, ?) WHERE id = ?",
    );
    for (const { id, kind, items, used, firstTime, lastTime, lastSerial } of this.changed.values()) {
      if (items > 0) update.run(items, used, firstTime, lastTime, lastSerial, id);
      else database.query("DELETE FROM blocks WHERE id = ?").run(id);
      if (kind === "event") packBlock(database, id);
    }
    database.query("UPDATE progress SET serial = ?").run(this.serial);
  }

  private get(id: number): Block | undefined {
    let block = this.changed.get(id);
    if (block) return block;
    block = this.database.query<Block, [number]>(`SELECT ${FIELDS} FROM blocks WHERE id = ?`).get(id) ?? undefined;
    if (block) this.changed.set(id, block);
    return block;
  }

  private latest(kind: BlockKind, type: string, hour: number): Block | undefined {
    const select = `SELECT id FROM blocks INDEXED BY blocks_by_type
      WHERE kind = ? AND folded_type = ? AND hour = ? ORDER BY id DESC LIMIT 1`;
    const block = this.get(selectValue<number>(this.database, select, kind, fold(type), hour) ?? 0);
    return block?.type === type ? block : undefined;
  }

  private start(kind: BlockKind, type: string, time: number, serial: number): Block {
    const hour = hourOf(time);
    const insert = this.database.query("INSERT INTO blocks VALUES (NULL, ?1, ?2, ?3, ?4, 0, 0, ?5, ?5, ?6, ?6)");
    const id = Number(insert.run(kind, fold(type), hour, type, time, serial).lastInsertRowid);
    const block = { id, kind, hour, type, items: 0, used: 0, firstTime: time, lastTime: time, lastSerial: serial };
    this.changed.set(id, block);
    return block;
  }
}

function widen(block: Block, time: number): void {
  block.firstTime = Math.min(block.firstTime, time);
  block.lastTime = Math.max(block.lastTime, time);
}
