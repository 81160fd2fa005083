import { LRUCache } from "lru-cache";

interface Kept<T> {
  answer: Promise<T>;
  freshUntil: number;
}

/** An answer that came this quickly is not worth being out of date for. */
const QUICK_MS = 1000;
const KEPT_FOR_TIMES_ITS_COST = 30;
const LONGEST_KEPT_MS = 3_600_000;

/**
 * Keeps the answers that were slow to work out, for a time in proportion to their cost. After that the old answer is
 * still given at once, while a new one is worked out. Callers who ask at the same time share one.
 */
export class KeptAnswers<T> {
  private readonly kept = new LRUCache<string, Kept<T>>({ max: 50, ttl: LONGEST_KEPT_MS });

  constructor(private readonly timer: () => number = () => performance.now()) {}

  get(question: string, workOut: () => Promise<T>): Promise<T> {
    const old = this.kept.get(question);
    if (old && old.freshUntil > this.timer()) return old.answer;
    const started = this.timer();
    const fresh = workOut();
    const answer = old?.answer ?? fresh;
    this.kept.set(question, { answer, freshUntil: Number.POSITIVE_INFINITY });
    fresh.then(
      () => {
        const cost = this.timer() - started;
        if (cost < QUICK_MS) this.kept.delete(question);
        else this.kept.set(question, { answer: fresh, freshUntil: this.timer() + cost * KEPT_FOR_TIMES_ITS_COST });
      },
      () => this.kept.delete(question),
    );
    return answer;
  }
}
