/** Waits for a task, but no longer than `ms`. The task goes on. */
export async function atMost(ms: number, task: Promise<unknown>): Promise<void> {
  const { promise: timeUp, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, ms);
  try {
    await Promise.race([task, timeUp]);
  } finally {
    clearTimeout(timer);
  }
}
