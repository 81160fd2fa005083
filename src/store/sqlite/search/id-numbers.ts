const WORDS_IN_A_UUID = 4;

/** Two SQL aggregates over a column of ids: 16 bytes for each row, and the list of those whose bytes are only zeroes. */
export function packedIds(column: string): string {
  // Any text sorts before a blob.
  const isUuid = `${column} > zeroblob(16)`;
  return `CAST(group_concat(iif(${isUuid}, ${column}, zeroblob(16)), '') AS BLOB),
    json_group_array(hex(${column})) FILTER (WHERE ${isUuid} IS NOT TRUE)`;
}

/**
 * Numbers ids from 1 as it meets them, with 0 for none. UUIDs go into a hash table of their own, since a text for each
 * of millions of rows would take most of a report's time and memory.
 */
export class IdNumbers {
  private readonly others = new Map([["", 0]]);
  /** By number: the UUID. */
  private words = new Int32Array(1024 * WORDS_IN_A_UUID);
  /** By hash: a number, or 0 where the slot is free. */
  private slots = new Int32Array(2048);
  /** Visitors choose their ids, and must not be able to make them collide. */
  private readonly seed = crypto.getRandomValues(new Int32Array(1))[0] ?? 0;
  private last = 0;

  /** For each row, given the two results of `packedIds`. */
  of(bytes: unknown, others: unknown): Int32Array {
    if (!(bytes instanceof Uint8Array)) return new Int32Array();
    const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
    const texts: string[] = JSON.parse(String(others));
    const numbers = new Int32Array(words.length / WORDS_IN_A_UUID);
    for (let row = 0, at = 0, text = 0; row < numbers.length; row++, at += WORDS_IN_A_UUID) {
      numbers[row] = isNil(words, at) ? this.ofText(texts[text++] ?? "") : this.ofUuid(words, at);
    }
    return numbers;
  }

  private ofText(text: string): number {
    if (!this.others.has(text)) this.others.set(text, ++this.last);
    return this.others.get(text) ?? 0;
  }

  private ofUuid(words: Int32Array, at: number): number {
    const known = this.slots[this.slotOf(words, at)];
    if (known) return known;
    const number = ++this.last;
    while (number * WORDS_IN_A_UUID >= this.words.length) this.grow();
    for (let word = 0; word < WORDS_IN_A_UUID; word++)
      this.words[number * WORDS_IN_A_UUID + word] = words[at + word] ?? 0;
    this.slots[this.slotOf(words, at)] = number;
    return number;
  }

  /** The slot that holds this UUID, or else the free one where it belongs. */
  private slotOf(words: Int32Array, at: number): number {
    const { slots, words: known } = this;
    let hash = this.seed;
    for (let word = 0; word < WORDS_IN_A_UUID; word++) {
      hash = Math.imul(hash ^ (words[at + word] ?? 0), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (let slot = hash & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      const number = slots[slot];
      if (!number || isSame(words, at, known, number * WORDS_IN_A_UUID)) return slot;
    }
  }

  private grow(): void {
    const numbers = this.slots;
    this.words = new Int32Array(this.words.buffer.transfer(2 * this.words.byteLength));
    this.slots = new Int32Array(2 * numbers.length);
    for (const number of numbers) if (number) this.slots[this.slotOf(this.words, number * WORDS_IN_A_UUID)] = number;
  }
}

function isNil(words: Int32Array, at: number): boolean {
  return !words[at] && !words[at + 1] && !words[at + 2] && !words[at + 3];
}

function isSame(left: Int32Array, i: number, right: Int32Array, j: number): boolean {
  return (
    left[i] === right[j] && left[i + 1] === right[j + 1] && left[i + 2] === right[j + 2] && left[i + 3] === right[j + 3]
  );
}
