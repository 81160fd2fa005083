import { Unavailable } from "../../model/errors.ts";
import type { Clock } from "../../model/time.ts";
import { InDoubt, type Ticket } from "../../store/outage.ts";
import { Conflict, type ItemStore } from "../../store/store.ts";
import { Turns } from "./turns.ts";
import { TurnTaken, Work } from "./work.ts";

const MOST_ATTEMPTS = 100;

/** The one way in which profiles, sessions and events are written: decide, commit, and only then act. */
export class Transactions {
  private readonly turns = new Turns();
  private running = { count: 0 };

  constructor(
    private readonly store: ItemStore,
    private readonly clock: Clock,
  ) {}

  /** `decide` may run more than once, and must have no effect but on the work that it is given. */
  async run<T>(decide: (work: Work) => Promise<T>, ticket?: Ticket): Promise<T> {
    let wanted: string[] = [];
    for (let attempt = 1; attempt <= MOST_ATTEMPTS; attempt++) {
      const work = new Work(this.store, this.turns, ticket?.spooled?.arrival ?? this.clock(), ticket?.id);
      const running = this.running;
      running.count++;
      try {
        for (const key of wanted) await work.takeTurn(key);
        const result = await decide(work);
        const changes = work.changes();
        if (changes.length > 0) await this.store.commit(changes, ticket);
        work.takeEffect();
        return result;
      } catch (error) {
        if (error instanceof InDoubt) void error.stored.then((stored) => stored && work.takeEffect());
        if (!(error instanceof TurnTaken || error instanceof Conflict)) throw error;
        wanted = [...work.turns, ...(work.missedTurn ? [work.missedTurn] : [])].sort();
        // Two nodes that tried again at once would meet again.
        if (error instanceof Conflict) await Bun.sleep(Math.random() * Math.min(attempt * 4, 50));
      } finally {
        running.count--;
        for (const key of work.turns) this.turns.release(key);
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
  return error instanceof TurnTaken || error instanceof Conflict || error instanceof Unavailable;
}
