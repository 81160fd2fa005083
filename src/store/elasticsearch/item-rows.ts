import { LRUCache } from "lru-cache";
import type { ItemKind, Items } from "../../model/items.ts";
import { fromJsonText } from "../../model/json.ts";
import { documentIdOf } from "./indices.ts";
import type { Link } from "./link.ts";
import { type Row, Rows, type Version } from "./rows.ts";
import { indexedFields } from "./search/terms.ts";

export interface ItemAddress {
  index: ItemKind;
  key: string;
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
}

export type ItemRow = Row<Envelope>;

/** Also the longest that a node waits for another, whatever their clocks say. */
export const HOLD_MS = 3000;
const MOST_MARKS = 16;
const ROW_BYTES = 400;

export const rowAddressOf = (index: ItemKind, id: string): ItemAddress => ({ index, key: documentIdOf(id) });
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
    link: Link,
    readonly node: string,
    cacheBytes: number,
  ) {
    this.rows = new Rows(link);
    this.seen = new LRUCache({ maxSize: cacheBytes, sizeCalculation: (row) => ROW_BYTES + row.source.doc.length });
  }

  async load<K extends ItemKind>(kind: K, id: string): Promise<Items[K] | undefined> {
    const row = await this.readAtRest(rowAddressOf(kind, id));
    if (!row) return undefined;
    const item: Items[K] = fromJsonText(row.source.doc);
    this.bases.set(item, row);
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

  async read(address: ItemAddress): Promise<ItemRow | undefined> {
    const found = await this.rows.read(address);
    if (!found) return this.remember(address, undefined);
    const { doc, marks, trail, hold } = found.source;
    return this.remember(address, { source: { doc, marks, trail, hold }, version: found.version });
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
    const source = envelope && { ...envelope, ...indexedFields(address.key, fromJsonText(envelope.doc)) };
    const version = await this.rows.write({ index: address.index, key: address.key, source, basis });
    if (version) this.remember(address, envelope && { source: envelope, version });
    return version;
  }

  /** Gives the row as it is now that it is held, or undefined if it has changed. */
  async hold(address: ItemAddress, { source, version: basis }: ItemRow): Promise<ItemRow | undefined> {
    const held = { ...source, hold: { by: this.node, until: Date.now() + HOLD_MS } };
    const version = await this.write(address, held, basis);
    return version && { source: held, version };
  }

  forgetAll(): void {
    this.seen.clear();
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
    else this.seen.delete(rowNameOf(address));
    return row;
  }
}
