const LEAST_GROWTH = 16 * 2 ** 20;

let afterLastCollection = 0;

/**
 * To be called between batches. A batch lives long enough to pass for old, and the runtime lets old garbage grow to
 * several times what is alive: some 90 MB, which a million rows would otherwise add to the process.
 */
export function limitGarbage(): void {
  const { heapUsed } = process.memoryUsage();
  if (heapUsed < afterLastCollection + Math.max(LEAST_GROWTH, afterLastCollection / 2)) return;
  Bun.gc(true);
  afterLastCollection = process.memoryUsage().heapUsed;
}
