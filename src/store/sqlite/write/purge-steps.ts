import type { StoreFiles } from "../folder.ts";
import { giveUpReserve } from "./reserve.ts";

/** New writes wait for one transaction of a purge before they reach the tables. Each has a fixed cost, too. */
const STEP_MS = 300;
const FIRST_BLOCKS = 256;
const MOST_BLOCKS = 1024;

/** Runs one transaction of a purge, on so many blocks. */
export type PurgeStep = <T>(take: (blocks: number) => Promise<T>) => Promise<T>;

/** Steps are sized by how long the last one took. On a full disk they get smaller, until one fits. */
export function purgeSteps(files: StoreFiles, signal: AbortSignal): PurgeStep {
  let blocks = FIRST_BLOCKS;
  return async (take) => {
    for (;;) {
      signal.throwIfAborted();
      try {
        const start = performance.now();
        const result = await take(blocks);
        const fitting = Math.ceil((blocks * STEP_MS) / (performance.now() - start));
        blocks = Math.min(Math.max(fitting, FIRST_BLOCKS / 4), 2 * blocks, MOST_BLOCKS);
        return result;
      } catch (error) {
        if (blocks === 1) throw error;
        blocks = Math.ceil(blocks / 8);
        await giveUpReserve(files);
      }
    }
  };
}
