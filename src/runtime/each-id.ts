import { setImmediate } from "node:timers/promises";

const WAVE = 125;

/**
 * Runs a task for every id, in waves: large enough to share commits, and small enough that visitors are served in
 * between. One wave decides while the one before it is on its way to the disk.
 */
export async function eachId(
  batches: AsyncIterable<string[]> | Iterable<string[]>,
  task: (id: string) => Promise<unknown>,
  signal?: AbortSignal,
): Promise<number> {
  let done = 0;
  let latest: Promise<unknown> = Promise.resolve();
  try {
    for await (const ids of batches) {
      for (let start = 0; start < ids.length; start += WAVE) {
        signal?.throwIfAborted();
        const earlier = latest;
        latest = Promise.all(ids.slice(start, start + WAVE).map(task));
        // Its failure is met when it is next awaited.
        latest.catch(() => {});
        await earlier;
        await setImmediate();
      }
      done += ids.length;
    }
  } finally {
    await latest;
  }
  return done;
}
