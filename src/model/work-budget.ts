// Work is counted in steps. One step is about one comparison of two short values, or 50 ns.

/** A request asked for more work than it may. It is no `InvalidInput`, since a faulty filter is merely false. */
export class OverBudget extends Error {
  override name = "OverBudget";
}

export interface WorkLimit {
  steps: number;
  /** Whether the request is so small that rules and segments must be served however much they cost. */
  isSmall: boolean;
}

/** Who wrote what is being run: the administrator's definitions, or the filters in the request. */
export type Author = "administrator" | "visitor";

const STEPS_BETWEEN_PAUSES = 100_000;
/** One condition or action cannot be paused, so it may use only this share of the limit. */
const SHARE_AT_ONCE = 1 / 5;
const LONGEST_AT_ONCE_MS = 100;
const MOST_CHARACTERS_REMEMBERED = 4_000_000;

/** The budget whose `run` is on the stack. Code that is called synchronously needs no parameter to reach it. */
let current: WorkBudget | undefined;
let lastPause: Promise<unknown> = Promise.resolve();

/** Call it before the work. `atWorst` is for work whose usual cost is far below what a chosen input can make it. */
export function charge(steps: number, atWorst = steps): void {
  current?.charge(steps, atWorst);
}

/** For going once through so many characters. */
export function chargeForText(length: number): void {
  if (length >= 16) current?.charge(length >> 4);
}

/** Converts a text once for each budget. All callers must pass the same conversion. */
export function convertOnce(text: string, convert: (text: string) => string): string {
  return current ? current.convertOnce(text, convert) : convert(text);
}

/** Counts one transaction's work, lets other requests run in between, and stops it at its limit, if it has one. */
export class WorkBudget {
  private spent = 0;
  private sincePause = 0;
  private overdueSince = 0;
  private author: Author = "administrator";
  private converted: Map<string, string> | undefined;
  private convertedCharacters = 0;

  constructor(private readonly limit?: WorkLimit) {}

  /** Charges whatever `task` does before it returns or first waits. */
  run<T, Argument = undefined>(task: (argument: Argument) => T, argument?: Argument): T {
    const outer = current;
    current = this;
    try {
      return task(argument as Argument);
    } finally {
      current = outer;
    }
  }

  /** Runs the task for each item, and waits only if there is enough work to pause in between. */
  each<T>(
    items: readonly T[],
    task: (item: T) => void,
    author: Author = "administrator",
    first = 0,
  ): Promise<void> | undefined {
    const outer = current;
    let index = first;
    current = this;
    this.author = author;
    try {
      for (; index < items.length && !this.isPauseDue; index++) {
        this.charge(1);
        task(items[index] as T);
      }
    } finally {
      current = outer;
      this.author = "administrator";
    }
    return index < items.length ? this.pause().then(() => this.each(items, task, author, index)) : undefined;
  }

  get isPauseDue(): boolean {
    return this.sincePause > STEPS_BETWEEN_PAUSES;
  }

  /** Paused transactions go on one for each turn of the event loop, so many delay others no more than one does. */
  async pause(): Promise<void> {
    lastPause = lastPause.then(() => new Promise(setImmediate));
    await lastPause;
    this.sincePause = 0;
    this.overdueSince = 0;
  }

  charge(steps: number, atWorst = steps): void {
    const { limit } = this;
    const isVisitors = this.author === "visitor";
    this.sincePause += atWorst;
    if (!limit) return;
    if (isVisitors || !limit.isSmall) this.spent += isVisitors ? atWorst : steps;
    if (this.spent > limit.steps) throw overBudget("the request needs", limit.steps);
    if (!this.isPauseDue) return;

    this.overdueSince ||= performance.now();
    if (this.sincePause - STEPS_BETWEEN_PAUSES <= limit.steps * SHARE_AT_ONCE) return;
    // The administrator's work is refused only where it really would hold others up.
    if (isVisitors) throw overBudget("one filter needs", limit.steps * SHARE_AT_ONCE);
    if (atWorst > limit.steps || performance.now() - this.overdueSince > LONGEST_AT_ONCE_MS) {
      throw overBudget("one rule or segment needs, for this visitor's data,", limit.steps * SHARE_AT_ONCE);
    }
  }

  convertOnce(text: string, convert: (text: string) => string): string {
    const known = this.converted?.get(text);
    if (known !== undefined) return known;
    if (!this.converted || this.convertedCharacters > MOST_CHARACTERS_REMEMBERED) {
      this.converted = new Map();
      this.convertedCharacters = 0;
    }
    const result = convert(text);
    this.converted.set(text, result);
    this.convertedCharacters += text.length + 100;
    return result;
  }
}

function overBudget(subject: string, steps: number): OverBudget {
  return new OverBudget(`${subject} more than ${Math.floor(steps)} steps of work (contextd.limits.workPerRequest)`);
}
