import { Unavailable } from "../../model/errors.ts";

const LONGEST_QUEUE = 10_000;

/** Gives each key to one holder at a time, in order of asking. */
export class Turns {
  /** A key is held while it is here. Nearly always, nobody waits for it. */
  private readonly queues = new Map<string, (() => void)[] | null>();

  tryTake(key: string): boolean {
    if (this.queues.has(key)) return false;
    this.queues.set(key, null);
    return true;
  }

  async take(key: string): Promise<void> {
    if (this.tryTake(key)) return;
    const queue = this.queues.get(key) ?? [];
    this.queues.set(key, queue);
    if (queue.length >= LONGEST_QUEUE) throw new Unavailable(`${LONGEST_QUEUE} requests are waiting for the same item`);
    return new Promise((resolve) => queue.push(resolve));
  }

  release(key: string): void {
    const next = this.queues.get(key)?.shift();
    if (next) next();
    else this.queues.delete(key);
  }

  async run<T>(key: string, task: () => Promise<T>): Promise<T> {
    await this.take(key);
    try {
      return await task();
    } finally {
      this.release(key);
    }
  }
}
