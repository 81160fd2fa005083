/** What goes on after a commit, such as sending mail. It is kept in sight so that shutting down can wait for it. */
export class Effects {
  private readonly running = new Set<Promise<unknown>>();

  start(effect: () => unknown, onFailure: (error: unknown) => void): void {
    const running = Promise.try(effect)
      .catch(onFailure)
      .finally(() => this.running.delete(running));
    this.running.add(running);
  }

  /** Gives how many are still running after the wait. */
  async finish(waitMs: number): Promise<number> {
    await atMost(waitMs, Promise.all(this.running));
    return this.running.size;
  }
}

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
