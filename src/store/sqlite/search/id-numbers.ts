import type { StoredId } from "../tables/columns.ts";
import type { PackedBlock } from "../tables/packed-blocks.ts";

const UUID_BYTES = 16;
/** A UUID's four words, and then its number. */
const SLOT_WORDS = 5;

/**
 * Numbers ids from 1 as it meets them. UUIDs go into a hash table of their own, since a text for each of millions of
 * rows would take most of a report's time and memory.
 */
export class IdNumbers {
  private readonly texts = new Map<string, number>();
  /** A slot is free while its number is 0. */
  private slots = new Int32Array(1024 * SLOT_WORDS);
  /** Visitors choose their ids, and must not be able to make them collide. */
  private readonly seed = crypto.getRandomValues(new Int32Array(1))[0] ?? 0;
  private last = 0;

  of(id: StoredId): number {
    return typeof id === "string" ? this.ofText(id) : this.ofUuid(id, 0);
  }

  /** For each row of a block, with 0 where it has no id. */
  ofColumn(block: PackedBlock, name: "profile_id" | "session_id"): Float64Array {
    const numbers = block.column(name);
    // The events of one request follow each other.
    for (let row = 0, lastCode = 0, number = 0; row < numbers.length; row++) {
      const code = numbers[row] ?? 0;
      if (code !== lastCode) {
        if (code > 0) number = this.ofUuid(block.uuids, (code - 1) * UUID_BYTES);
        else number = code < 0 ? this.ofText(block.texts[-code - 1] ?? "") : 0;
      }
      lastCode = code;
      numbers[row] = number;
    }
    return numbers;
  }

  private ofText(text: string): number {
    if (!this.texts.has(text)) this.texts.set(text, ++this.last);
    return this.texts.get(text) ?? 0;
  }

  private ofUuid(bytes: Uint8Array, at: number): number {
    if ((this.last - this.texts.size) * SLOT_WORDS > this.slots.length * 0.7) this.grow();
    return this.place(wordAt(bytes, at), wordAt(bytes, at + 4), wordAt(bytes, at + 8), wordAt(bytes, at + 12));
  }

  /** Gives the number in this UUID's slot. If it has none, it takes a free one, with the number given or the next. */
  private place(a: number, b: number, c: number, d: number, number?: number): number {
    const { slots } = this;
    const mask = slots.length / SLOT_WORDS - 1;
    for (let slot = mix(mix(mix(mix(this.seed, a), b), c), d) & mask; ; slot = (slot + 1) & mask) {
      const at = slot * SLOT_WORDS;
      if (slots[at + 4] === 0) {
        slots[at] = a;
        slots[at + 1] = b;
        slots[at + 2] = c;
        slots[at + 3] = d;
        slots[at + 4] = number ?? ++this.last;
      }
      if (slots[at] === a && slots[at + 1] === b && slots[at + 2] === c && slots[at + 3] === d) {
        return slots[at + 4] ?? 0;
      }
    }
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    for (let at = 0; at < old.length; at += SLOT_WORDS) {
      if (old[at + 4]) this.place(old[at] ?? 0, old[at + 1] ?? 0, old[at + 2] ?? 0, old[at + 3] ?? 0, old[at + 4]);
    }
  }
}

function wordAt(bytes: Uint8Array, at: number): number {
  return ((bytes[at] ?? 0) << 24) | ((bytes[at + 1] ?? 0) << 16) | ((bytes[at + 2] ?? 0) << 8) | (bytes[at + 3] ?? 0);
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}
