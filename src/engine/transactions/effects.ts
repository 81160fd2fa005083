import { atMost } from "../../runtime/at-most.ts";

/** What goes on after a commit, such as a plugin's call to another system. It is kept in sight so that shutting down can wait for it. */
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
