import { edenGC, fullGC } from "bun:jsc";

const MEGABYTE = 2 ** 20;
/** What a busy server needs besides its cache. Past that, memory is worth a full collection's 20 ms. */
const USUAL_BYTES = 195 * MEGABYTE;
const FEWEST_YOUNG_PER_FULL = 24;

/**
 * The runtime lets garbage grow in proportion to what is alive, and counts the cache as alive, so under load the cache
 * would cost three times its size. This collects after each megabyte written instead.
 */
export class GarbageCollection {
  #written = 0;
  #youngSinceFull = 0;

  constructor(private readonly cacheBytes: number) {}

  afterWriting(bytes: number): void {
    this.#written += bytes;
    if (this.#written < MEGABYTE) return;
    this.#written = 0;
    // By then the visits that wrote have been answered, and are garbage too.
    setImmediate(() => this.#collect());
  }

  #collect(): void {
    const mayCollectAll = ++this.#youngSinceFull > FEWEST_YOUNG_PER_FULL;
    if (mayCollectAll && process.memoryUsage.rss() > USUAL_BYTES + this.cacheBytes) {
      this.#youngSinceFull = 0;
      fullGC();
    } else edenGC();
  }
}
