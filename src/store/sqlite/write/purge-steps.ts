import type { StoreFiles } from "../folder.ts";
import { giveUpReserve } from "./reserve.ts";

/** For one transaction of a purge, which then takes some tenths of a second. */
const MOST_BLOCKS_AT_ONCE = 1024;

/** Runs one transaction of a purge, on so many blocks. */
export type PurgeStep = <T>(take: (blocks: number) => Promise<T>) => Promise<T>;

/** Steps grow while they succeed. On a full disk they get smaller, until one fits. */
export function purgeSteps(files: StoreFiles, signal: AbortSignal): PurgeStep {
  let blocks = MOST_BLOCKS_AT_ONCE / 4;
  return async (take) => {
    for (;;) {
      signal.throwIfAborted();
      try {
        const result = await take(blocks);
        blocks = Math.min(2 * blocks, MOST_BLOCKS_AT_ONCE);
        return result;
      } catch (error) {
        if (blocks === 1) throw error;
        blocks = Math.ceil(blocks / 8);
        await giveUpReserve(files);
      }
    }
  };
}
