import { setImmediate } from "node:timers/promises";

const AT_ONCE = 200;

/** Runs a task for every id, enough at once to share commits and few enough that visitors are served in between. */
export async function eachId(
  batches: AsyncIterable<string[]> | Iterable<string[]>,
  task: (id: string) => Promise<unknown>,
  signal?: AbortSignal,
): Promise<number> {
  let done = 0;
  for await (const ids of batches) {
    for (let start = 0; start < ids.length; start += AT_ONCE) {
      signal?.throwIfAborted();
      await Promise.all(ids.slice(start, start + AT_ONCE).map(task));
      await setImmediate();
    }
    done += ids.length;
  }
  return done;
}
