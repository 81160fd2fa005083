import type { Clock } from "../model/time.ts";
import { subscriberOf } from "./address.ts";

export interface Throttle {
  /** Runs a check of credentials after its address's earlier ones. Undefined, without running it, when the wait is too long. */
  attempt<T>(address: string, check: () => Promise<T>, failed: (result: T) => boolean): Promise<T | undefined>;
}

interface Line {
  failures: number;
  lastFailure: number;
  tail: Promise<unknown>;
}

const FREE_FAILURES = 5;
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 2000;
export const LONGEST_WAIT_MS = 10_000;
const FORGET_AFTER_MS = 15 * 60_000;
const MAX_ADDRESSES = 10_000;

/**
 * Attempts from one address run one at a time, and repeated failures put a pause before the next. Right guesses wait
 * like wrong ones, so guessing in parallel gains nothing; and nobody is locked out once the guessing stops.
 */
export function createThrottle(clock: Clock, sleep: (ms: number) => Promise<void> = Bun.sleep): Throttle {
  const lines = new Map<string, Line>();

  function lineOf(key: string): Line {
    const line = lines.get(key) ?? { failures: 0, lastFailure: 0, tail: Promise.resolve() };
    const sinceFailure = clock() - line.lastFailure;
    // Less than nothing, if the clock has been put back.
    if (sinceFailure < 0 || sinceFailure > FORGET_AFTER_MS) line.failures = 0;
    // A map keeps the order of insertion, so its first key is the one unused for longest.
    lines.delete(key);
    if (lines.size >= MAX_ADDRESSES) lines.delete(lines.keys().next().value ?? "");
    lines.set(key, line);
    return line;
  }

  return {
    attempt<T>(address: string, check: () => Promise<T>, failed: (result: T) => boolean): Promise<T | undefined> {
      const line = lineOf(subscriberOf(address));
      const arrival = clock();
      const result = line.tail.then(async () => {
        if (line.failures >= FREE_FAILURES) {
          const pause = Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** (line.failures - FREE_FAILURES));
          const due = line.lastFailure + pause;
          if (due - arrival > LONGEST_WAIT_MS) return undefined;
          if (due > clock()) await sleep(due - clock());
        }
        const result = await check();
        if (failed(result)) {
          line.failures++;
          line.lastFailure = clock();
        }
        return result;
      });
      line.tail = result.catch(() => {});
      return result;
    },
  };
}
