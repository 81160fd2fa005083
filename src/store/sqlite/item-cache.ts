const BLOCK_BYTES = 2 ** 20;
const MAX_ITEM_BYTES = BLOCK_BYTES / 8;
/** A slot starts with its capacity and the length in use. */
const SLOT_HEADER_BYTES = 8;

interface Block {
  bytes: Buffer;
  ids: string[];
}

/**
 * The JSON text of hot items, in blocks outside the garbage collector's care. A new version overwrites the old in its
 * slot, so a busy visitor makes no garbage. When all blocks are full, the oldest is emptied and used again.
 */
export class ItemCache {
  /** A slot's address is its block's index times the block size, plus its offset. */
  private readonly slots = new Map<string, number>();
  private readonly blockCount: number;
  private blocks: Block[] = [];
  private filling = -1;
  private used = BLOCK_BYTES;

  constructor(maxBytes: number) {
    this.blockCount = Math.max(1, Math.floor(maxBytes / BLOCK_BYTES));
  }

  get bytes(): number {
    return this.blocks.length * BLOCK_BYTES;
  }

  get(id: string): string | undefined {
    const address = this.slots.get(id);
    if (address === undefined) return undefined;
    const { bytes } = this.blockAt(address);
    const start = textOffset(address);
    return bytes.toString("utf8", start, start + bytes.readUInt32LE(start - 4));
  }

  /** Keeps a copy of a range of UTF-8 text. An empty range forgets the item. */
  set(id: string, source: Buffer, start: number, end: number): void {
    const address = this.reserve(id, end - start);
    if (address !== undefined) source.copy(this.blockAt(address).bytes, textOffset(address), start, end);
  }

  setText(id: string, text: string): void {
    const address = this.reserve(id, Buffer.byteLength(text));
    if (address !== undefined) this.blockAt(address).bytes.write(text, textOffset(address));
  }

  delete(id: string): void {
    this.slots.delete(id);
  }

  clear(): void {
    for (const { bytes } of this.blocks) bytes.fill(0);
    this.slots.clear();
    this.blocks = [];
    this.filling = -1;
    this.used = BLOCK_BYTES;
  }

  private blockAt(address: number): Block {
    const index = Math.floor(address / BLOCK_BYTES);
    this.blocks[index] ??= { bytes: Buffer.allocUnsafeSlow(BLOCK_BYTES), ids: [] };
    return this.blocks[index];
  }

  /** The item's slot, made ready for so many bytes, unless that is a size that the cache does not keep. */
  private reserve(id: string, length: number): number | undefined {
    if (length === 0 || length > MAX_ITEM_BYTES) {
      this.slots.delete(id);
      return undefined;
    }
    const known = this.slots.get(id);
    const fits = known !== undefined && this.blockAt(known).bytes.readUInt32LE(known % BLOCK_BYTES) >= length;
    const address = fits ? known : this.allocate(id, length + (length >> 3));
    this.blockAt(address).bytes.writeUInt32LE(length, textOffset(address) - 4);
    return address;
  }

  private allocate(id: string, capacity: number): number {
    if (this.used + SLOT_HEADER_BYTES + capacity > BLOCK_BYTES) this.emptyOldestBlock();
    const address = this.filling * BLOCK_BYTES + this.used;
    const block = this.blockAt(address);
    block.bytes.writeUInt32LE(capacity, this.used);
    block.ids.push(id);
    this.used += SLOT_HEADER_BYTES + capacity;
    this.slots.set(id, address);
    return address;
  }

  private emptyOldestBlock(): void {
    this.filling = (this.filling + 1) % this.blockCount;
    this.used = 0;
    for (const id of this.blockAt(this.filling * BLOCK_BYTES).ids.splice(0)) {
      // An item that outgrew its slot lives on in a later block.
      const address = this.slots.get(id);
      if (address !== undefined && Math.floor(address / BLOCK_BYTES) === this.filling) this.slots.delete(id);
    }
  }
}

function textOffset(address: number): number {
  return (address % BLOCK_BYTES) + SLOT_HEADER_BYTES;
}
