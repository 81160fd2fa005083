import { LRUCache } from "lru-cache";
import type { ItemKind, Items } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import { fromJsonText } from "../../model/json.ts";
import { documentIdOf } from "./layout/indices.ts";
import { type IndexLayout, LAYOUT_ROW } from "./layout/layout.ts";
import { isBygone, isMonthly } from "./layout/months.ts";
import type { RowCaller } from "./link.ts";
import type { Address } from "./rows.ts";
import { type Row, Rows, type Version } from "./rows.ts";
import { indexItem } from "./search/index-item.ts";
import type { RecentWrites } from "./search/recent-writes.ts";

export interface ItemAddress extends Address {
  index: ItemKind;
}

/** An item as the cluster holds it, beside the fields that index it. */
export interface Envelope {
  doc: string;
  /** The latest commit of each process that wrote it, as `node:number`, the newest first. */
  marks: string[];
  /** Rows that the latest commit writes after this one. Until they show its mark, they are out of date. */
  trail?: { until: number; rows: ItemAddress[] } | undefined;
  /** A node is about to write it. This only spares others a conflict: a write's basis is what makes it safe. */
  hold?: { until: number; by: string } | undefined;
  /** Of a profile. */
  recent?: RecentWrites | undefined;
}

export type ItemRow = Row<Envelope> & { month?: string | undefined; loadedAt?: number };

/** Also the longest that a node waits for another, whatever their clocks say. */
export const HOLD_MS = 3000;
const MOST_MARKS = 16;
const ROW_BYTES = 400;
const JUST_LOADED_MS = 500;
const FIELDS: readonly (keyof Envelope)[] = ["doc", "marks", "trail", "hold", "recent"];

export const rowAddressOf = (index: ItemKind, id: string): ItemAddress => ({ index, key: documentIdOf(id) });
/** The same in whichever month the row is. */
export const rowNameOf = ({ index, key }: ItemAddress): string => `${index} ${key}`;
const nodeOf = (mark: string | undefined): string | undefined => mark?.split(":")[0];

export function withMark(marks: readonly string[], mark: string): string[] {
  return [mark, ...marks.filter((other) => nodeOf(other) !== nodeOf(mark))].slice(0, MOST_MARKS);
}

/** Profiles, sessions and events by id. Every load asks the cluster; what is remembered is for when it is down. */
export class ItemRows {
  private readonly rows: Rows<Envelope>;
  private readonly bases = new WeakMap<object, ItemRow>();
  private readonly seen: LRUCache<string, ItemRow>;

  constructor(
    caller: RowCaller,
    readonly layout: IndexLayout,
    readonly node: string,
    cacheBytes: number,
  ) {
    this.rows = new Rows(caller, { fields: FIELDS });
    this.seen = new LRUCache({ maxSize: cacheBytes, sizeCalculation: (row) => ROW_BYTES + row.source.doc.length });
  }

  async load<K extends ItemKind>(kind: K, id: string): Promise<Items[K] | undefined> {
    const row = await this.readAtRest(rowAddressOf(kind, id));
    if (!row) return undefined;
    const item: Items[K] = fromJsonText(row.source.doc);
    this.bases.set(item, row);
    row.loadedAt = performance.now();
    return item;
  }

  /** The row that `load` made this object from. */
  basisOf(item: object): ItemRow {
    const row = this.bases.get(item);
    if (!row) throw new Error("the basis of a change did not come from this store");
    return row;
  }

  lastSeen(address: ItemAddress): ItemRow | undefined {
    return this.seen.get(rowNameOf(address));
  }

  /** With no month, a session or an event is looked for in all of them. */
  async read(address: ItemAddress): Promise<ItemRow | undefined> {
    if (address.month || !isMonthly(address.index)) return this.remember(address, await this.readAt(address));
    const month = this.lastSeen(address)?.month;
    const stayed = month && (await this.readAt({ ...address, month }).catch(() => undefined));
    // Every new session is looked for, so an old month that has lost a shard would turn away every new visitor.
    const mayLack = address.index === "session" ? isBygone : undefined;
    return this.remember(address, stayed || (await this.copiesOf(address, mayLack)).at(-1));
  }

  /** Two nodes can start one session in different months, and a move that was cut short leaves both rows. */
  async copiesOf(address: ItemAddress, mayLack?: (month: string) => boolean): Promise<ItemRow[]> {
    const { layout } = this;
    const { index } = address;
    if (!isMonthly(index)) return [];
    const months = layout.record.months[index];
    const [listed, ...found] = await Promise.allSettled([
      this.rows.read(LAYOUT_ROW),
      ...months.map((month) => this.readAt({ ...address, month })),
    ]);
    if (listed.status === "rejected") throw listed.reason;
    if (listed.value && !layout.isAt(listed.value.version)) await layout.load();
    if (!Bun.deepEquals(months, layout.record.months[index])) return this.copiesOf(address, mayLack);
    return found.flatMap((outcome, place) => {
      if (outcome.status === "fulfilled") return outcome.value ?? [];
      if (mayLack?.(months[place] ?? "")) return [];
      throw outcome.reason;
    });
  }

  /** As `Rows.touch`. */
  async touch(address: ItemAddress): Promise<ItemRow | undefined> {
    const row = await this.rows.touch(address);
    return this.remember(address, row && { ...row, month: address.month });
  }

  /** Waits while another node is in the middle of a commit that concerns this row. */
  async readAtRest(address: ItemAddress): Promise<ItemRow | undefined> {
    const deadline = performance.now() + HOLD_MS;
    for (let pause = 1; ; pause = Math.min(pause * 2, 16)) {
      const row = await this.read(address);
      if (!row || performance.now() > deadline) return row;
      if (!this.isHeld(row) && !(this.isOthers(row) && (await this.isTrailing(row)))) return row;
      await Bun.sleep(pause);
    }
  }

  /** A profile as the transaction that asks has just loaded it, or else as it is now. */
  async asLoaded(profileId: string): Promise<ItemRow | undefined> {
    const address = rowAddressOf("profile", profileId);
    const row = this.lastSeen(address);
    return row?.loadedAt && performance.now() - row.loadedAt < JUST_LOADED_MS ? row : this.readAtRest(address);
  }

  /** Whether another node wrote it last. */
  isOthers(row: ItemRow): boolean {
    return nodeOf(row.source.marks[0]) !== this.node;
  }

  isHeld({ source: { hold } }: ItemRow): boolean {
    return hold !== undefined && hold.by !== this.node && hold.until > Date.now();
  }

  /** As `Rows.write`. */
  async write(
    address: ItemAddress,
    envelope: Envelope | undefined,
    basis?: Version | null,
  ): Promise<Version | undefined> {
    const { index, key, month } = address;
    let source: object | undefined;
    if (envelope) {
      const item: JsonObject = fromJsonText(envelope.doc);
      const { fields, untyped } = indexItem(index, key, item, this.layout.typingOf(index));
      if (untyped.length > 0) await this.layout.addPaths(index, "seen", untyped);
      const all = untyped.length > 0 ? indexItem(index, key, item, this.layout.typingOf(index)).fields : fields;
      source = Object.assign(all, envelope);
    }
    const version = await this.rows.write({ index, key, month, source, basis });
    if (version) this.remember(address, envelope && { source: envelope, version, month });
    return version;
  }

  /** Gives the row as it is now that it is held, or undefined if it has changed. */
  async hold(address: ItemAddress, { source, version: basis }: ItemRow): Promise<ItemRow | undefined> {
    const held = { ...source, hold: { by: this.node, until: Date.now() + HOLD_MS } };
    const version = await this.write(address, held, basis);
    return version && { source: held, version, month: address.month };
  }

  forgetAll(): void {
    this.seen.clear();
  }

  private async readAt(address: ItemAddress): Promise<ItemRow | undefined> {
    const row = await this.rows.read(address);
    return row && { ...row, month: address.month };
  }

  private async isTrailing({ source: { trail, marks } }: ItemRow): Promise<boolean> {
    if (!trail || trail.until < Date.now()) return false;
    const [node, number] = marks[0]?.split(":") ?? [];
    const isThisOrLater = (mark: string): boolean =>
      nodeOf(mark) === node && Number(mark.split(":")[1]) >= Number(number);
    const rows = await Promise.all(trail.rows.map((address) => this.rows.read(address)));
    return !rows.every((row) => row?.source.marks.some(isThisOrLater));
  }

  private remember(address: ItemAddress, row: ItemRow | undefined): ItemRow | undefined {
    if (address.index === "event") return row;
    if (row) this.seen.set(rowNameOf(address), row);
    else if (!address.month || this.lastSeen(address)?.month === address.month) this.seen.delete(rowNameOf(address));
    return row;
  }
}
