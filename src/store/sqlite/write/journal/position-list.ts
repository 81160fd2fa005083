/**
 * Journal positions under the hashes of their keys. Unlike a map of strings it gives the garbage collector nothing to
 * do, which matters at ten thousand events a second, and searching it takes a few microseconds.
 */
export class PositionList {
  private hashes = new Uint32Array(64);
  private positions = new Float64Array(64);
  length = 0;

  add(key: string, position: number): void {
    if (this.length === this.hashes.length) this.grow();
    this.hashes[this.length] = Bun.hash.crc32(key);
    this.positions[this.length++] = position;
  }

  /** Ascending. Some may belong to another key. */
  candidates(key: string): number[] {
    const hash = Bun.hash.crc32(key);
    const hashes = this.hashes.subarray(0, this.length);
    const found: number[] = [];
    for (let index = hashes.indexOf(hash); index >= 0; index = hashes.indexOf(hash, index + 1)) {
      found.push(this.positions[index] ?? 0);
    }
    return found;
  }

  all(): Float64Array {
    return this.positions.subarray(0, this.length);
  }

  private grow(): void {
    this.hashes = new Uint32Array(this.hashes.buffer.transfer(2 * this.hashes.byteLength));
    this.positions = new Float64Array(this.positions.buffer.transfer(2 * this.positions.byteLength));
  }
}
