import { Unavailable } from "../../model/errors.ts";
import type { Clock } from "../../model/time.ts";
import type { WorkLimit } from "../../model/work-budget.ts";
import { OverBudget, WorkBudget } from "../../model/work-budget.ts";
import { KeyedMutex } from "../../runtime/keyed-mutex.ts";
import type { Change, ItemStore, Ticket } from "../../store/item-store.ts";
import { Conflict } from "../../store/item-store.ts";
import { InDoubt } from "../../store/offline.ts";
import { LockBusy, UnitOfWork } from "./unit-of-work.ts";

const MOST_ATTEMPTS = 100;

/** The one way in which profiles, sessions and events are written: decide, commit, and only then act. */
export class Transactions {
  /** Each hears what an attempt has written, once its commit has succeeded or failed. */
  readonly watchers = new Set<(changes: readonly Change[]) => void>();
  private readonly mutex = new KeyedMutex();
  private running = { count: 0 };

  constructor(
    private readonly store: ItemStore,
    private readonly clock: Clock,
  ) {}

  /** `decide` may run more than once, and must have no effect but on the work that it is given. */
  async run<T>(decide: (work: UnitOfWork) => Promise<T>, ticket?: Ticket, limit?: WorkLimit): Promise<T> {
    let wanted: string[] = [];
    for (let attempt = 1; attempt <= MOST_ATTEMPTS; attempt++) {
      const now = ticket?.spooled?.arrival ?? this.clock();
      const work = new UnitOfWork(this.store, this.mutex, now, new WorkBudget(limit), ticket?.id);
      const running = this.running;
      running.count++;
      let changes: readonly Change[] = [];
      try {
        for (const key of wanted) await work.lock(key);
        const result = await decide(work);
        changes = work.changes();
        if (changes.length > 0 || work.messages) await this.store.commit(changes, ticket, work.messages);
        work.takeEffect();
        return result;
      } catch (error) {
        if (error instanceof InDoubt) void error.stored.then((stored) => stored && work.takeEffect());
        if (!(error instanceof LockBusy || error instanceof Conflict)) throw error;
        wanted = [...work.locks, ...(work.missedLock ? [work.missedLock] : [])].sort();
        // Two nodes that tried again at once would meet again.
        if (error instanceof Conflict) await Bun.sleep(Math.random() * Math.min(attempt * 4, 50));
      } finally {
        for (const watcher of this.watchers) watcher(changes);
        running.count--;
        work.releaseLocks();
      }
    }
    throw new Unavailable(`others changed the same profile ${MOST_ATTEMPTS} times in a row`);
  }

  /** Resolves when every attempt that has begun by now is over. */
  async drain(): Promise<void> {
    const earlier = this.running;
    const current = { count: 1 };
    this.running = current;
    while (earlier.count > 0) await Bun.sleep(1);
    current.count--;
  }
}

/** Whether an error ends the whole attempt, and so is no fault of the action that met it. */
export function endsAttempt(error: unknown): boolean {
  return [LockBusy, Conflict, Unavailable, OverBudget].some((kind) => error instanceof kind);
}
