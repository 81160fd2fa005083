let forming: Promise<void> | undefined;

/**
 * Resolves, for all the requests that arrived in this turn of the event loop, once the last has been read. They then
 * pass through each step together, while its code is in the processor's caches and no system call comes between.
 */
export function joinBatch(): Promise<void> {
  forming ??= new Promise((resolve) => {
    setImmediate(() => {
      forming = undefined;
      resolve();
    });
  });
  return forming;
}
