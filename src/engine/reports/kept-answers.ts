import { LRUCache } from "lru-cache";

interface Kept<T> {
  answer: Promise<T>;
  freshUntil: number;
  keptUntil: number;
}

/** An answer that came this quickly is not worth being out of date for. */
const QUICK_MS = 1000;
const FRESH_FOR_TIMES_ITS_COST = 15;
const KEPT_FOR_TIMES_ITS_COST = 150;

/**
 * Keeps the answers that were slow to work out, for a time in proportion to their cost. For a while after that, the old
 * answer is still given at once, as a new one is worked out. Callers who ask at the same time share one.
 */
export class KeptAnswers<T> {
  private readonly kept = new LRUCache<string, Kept<T>>({ max: 50 });

  constructor(private readonly timer: () => number = () => performance.now()) {}

  get(question: string, workOut: () => Promise<T>): Promise<T> {
    const started = this.timer();
    const old = this.kept.get(question);
    if (old && old.freshUntil > started) return old.answer;
    const fresh = workOut();
    const answer = old && old.keptUntil > started ? old.answer : fresh;
    this.kept.set(question, { answer, freshUntil: Number.POSITIVE_INFINITY, keptUntil: Number.POSITIVE_INFINITY });
    fresh.then(
      () => this.keep(question, fresh, this.timer() - started),
      () => this.kept.delete(question),
    );
    return answer;
  }

  private keep(question: string, answer: Promise<T>, cost: number): void {
    const after = (times: number): number => this.timer() + cost * times;
    if (cost < QUICK_MS) this.kept.delete(question);
    else
      this.kept.set(question, {
        answer,
        freshUntil: after(FRESH_FOR_TIMES_ITS_COST),
        keptUntil: after(KEPT_FOR_TIMES_ITS_COST),
      });
  }
}
