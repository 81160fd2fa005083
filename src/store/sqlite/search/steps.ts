import type { ReadView } from "../read-view.ts";

/**
 * Work on the reader's thread. It yields wherever it can be interrupted, and gives a value there if it has one. No
 * search is one long transaction, so a look-up can run in between and the WAL can start over.
 */
export type Steps<Result = void, Value = never> = Generator<Value | undefined, Result, undefined>;

const SLICE_MS = 4;

/** Runs the steps, a few milliseconds to a turn of the event loop, until they give a value or end. */
export async function advance<Result, Value>(
  steps: Steps<Result, Value>,
  view: ReadView,
): Promise<IteratorResult<Value, Result>> {
  for (;;) {
    view.hold();
    try {
      for (const end = performance.now() + SLICE_MS; performance.now() < end; ) {
        const step = steps.next();
        if (step.done) return step;
        if (step.value !== undefined) return { value: step.value };
      }
    } finally {
      view.release();
    }
    await new Promise(setImmediate);
  }
}
