import { Unavailable } from "../model/errors.ts";

const LONGEST_QUEUE = 10_000;

/** A lock for each key. It goes to one holder at a time, in order of asking. */
export class KeyedMutex {
  /** A key is held while it is here. Nearly always, nobody waits for it. */
  private readonly queues = new Map<string, (() => void)[] | null>();

  tryLock(key: string): boolean {
    if (this.queues.has(key)) return false;
    this.queues.set(key, null);
    return true;
  }

  async lock(key: string): Promise<void> {
    if (this.tryLock(key)) return;
    const queue = this.queues.get(key) ?? [];
    this.queues.set(key, queue);
    if (queue.length >= LONGEST_QUEUE) throw new Unavailable(`${LONGEST_QUEUE} requests are waiting for the same item`);
    return new Promise((resolve) => queue.push(resolve));
  }

  unlock(key: string): void {
    const next = this.queues.get(key)?.shift();
    if (next) next();
    else this.queues.delete(key);
  }

  async run<T>(key: string, task: () => Promise<T>): Promise<T> {
    await this.lock(key);
    try {
      return await task();
    } finally {
      this.unlock(key);
    }
  }
}
