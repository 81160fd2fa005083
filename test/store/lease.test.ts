import { afterEach, expect, jest, test } from "bun:test";
import { withLease } from "../../src/store/lease.ts";

afterEach(() => jest.useRealTimers());

test.each([
  ["another node has the lease", async () => false, 3000],
  ["it cannot be renewed", () => Promise.reject(new Error("down")), 13_500],
])("a job is told to stop when %s", async (_, renew, afterMs) => {
  jest.useFakeTimers();
  let calls = 0;
  const cluster = { lease: () => (calls++ === 0 ? Promise.resolve(true) : renew()) };
  const stopped = withLease(cluster, "job", new AbortController().signal, async (signal) => {
    for (const [ms, isAborted] of [
      [afterMs - 100, false],
      [200, true],
    ] as const) {
      jest.advanceTimersByTime(ms);
      for (let turn = 0; turn < 10; turn++) await undefined;
      expect(signal.aborted).toBe(isAborted);
    }
    signal.throwIfAborted();
  });
  await expect(stopped).rejects.toThrow('another node may have taken over the job "job"');
});
