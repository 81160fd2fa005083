import type { HistoryQuery, Series } from "../conditions/history-query.ts";
import { addToSeries, removeFromSeries, sortSeries } from "../conditions/history-query.ts";
import { valuesAt } from "../conditions/values.ts";
import type { Event } from "../model/items.ts";
import { readDate } from "../model/time.ts";
import type { Author } from "../model/work-budget.ts";
import { OverBudget, WorkBudget } from "../model/work-budget.ts";
import type { EventChange } from "./item-store.ts";

/** What a visitor's filters may cost, between two readings, to be kept up to date. */
const UPDATE_STEPS = 100_000;
const MOST_ANSWERS = 1024;
/** Past this many changes, reading the history again is the lesser cost. */
const MOST_BEHIND = 5000;
const ANSWER_BYTES = 200;

/** One query's answer for one profile. */
export class HistoryAnswer {
  readonly numbers: Series = [];
  /** Around each moving date: the nearest stored dates. The answer holds until it reaches one. */
  private readonly gaps: { at: number; below: number; above: number }[];

  constructor(
    readonly query: HistoryQuery,
    private readonly asOf: number,
    public author: Author,
  ) {
    const [below, above] = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
    this.gaps = query.movingDates.map(({ at }) => ({ at: at(asOf), below, above }));
  }

  holdsAt(now: number): boolean {
    return this.gaps.every(({ at, below, above }, index) => {
      const moved = this.query.movingDates[index]?.at(now) ?? at;
      return moved === at || (moved > below && moved < above);
    });
  }

  /** While reading. `sort` must follow. */
  append(event: Event): void {
    const number = this.measure(event);
    if (number !== undefined) addToSeries(this.numbers, this.query, event, number, this.numbers.length);
  }

  sort(): void {
    sortSeries(this.numbers);
  }

  change({ before, after }: EventChange): void {
    const { numbers } = this;
    const [gone, added] = [before && this.measure(before), after && this.measure(after)];
    if (before && gone !== undefined) removeFromSeries(numbers, this.query, before, gone);
    if (after && added !== undefined) addToSeries(numbers, this.query, after, added);
  }

  private measure(event: Event): number | undefined {
    for (const [index, gap] of this.gaps.entries()) {
      for (const value of valuesAt(event, this.query.movingDates[index]?.path ?? [])) {
        const time = readDate(value) ?? Number.NaN;
        if (time <= gap.at) gap.below = Math.max(gap.below, time);
        if (time >= gap.at) gap.above = Math.min(gap.above, time);
      }
    }
    return this.query.measure(event, this.asOf);
  }
}

/** The answers that are kept for one profile, the most recently used last. */
export class History {
  /** Rises with every change, so that a reading can tell that it may have missed one. */
  changes = 0;
  private readonly answers = new Map<HistoryQuery, HistoryAnswer>();
  private updateBudget: WorkBudget | undefined;
  /** Set while the answers are behind the store. */
  updating: Promise<void> | undefined;
  private behind = 0;

  get bytes(): number {
    return this.answers.values().reduce((sum, answer) => sum + bytesOf(answer), ANSWER_BYTES);
  }

  get(query: HistoryQuery, now: number, author: Author): HistoryAnswer | undefined {
    const answer = this.answers.get(query);
    this.updateBudget = undefined;
    this.answers.delete(query);
    if (!answer?.holdsAt(now)) return undefined;
    if (author === "administrator") answer.author = author;
    this.answers.set(query, answer);
    return answer;
  }

  /** Where room is short, the visitor's answers go before the administrator's. */
  keep(answers: readonly HistoryAnswer[], mostBytes: number): void {
    for (const answer of answers) this.answers.set(answer.query, answer);
    let { bytes } = this;
    for (const author of ["visitor", "administrator"]) {
      for (const answer of this.answers.values().filter((each) => each.author === author)) {
        if (bytes <= mostBytes && this.answers.size <= MOST_ANSWERS) return;
        this.answers.delete(answer.query);
        bytes -= bytesOf(answer);
      }
    }
  }

  /** After a commit, where no request pays. So it pauses, and a visitor's filter that costs much is dropped instead. */
  change(change: EventChange, pacing: WorkBudget): void {
    this.changes++;
    if (this.behind > MOST_BEHIND) this.answers.clear();
    if (this.answers.size === 0) return;
    const apply = (): Promise<void> | undefined =>
      pacing.each([...this.answers.values()], (answer) => {
        if (answer.author === "administrator") answer.change(change);
        else if (!this.changeWithinBudget(answer, change)) this.answers.delete(answer.query);
      });
    const applying = this.updating?.then(apply) ?? apply();
    if (!applying) return;
    this.behind++;
    this.updating = applying
      .catch(() => this.answers.clear())
      .then(() => {
        if (--this.behind === 0) this.updating = undefined;
      });
  }

  private changeWithinBudget(answer: HistoryAnswer, change: EventChange): boolean {
    this.updateBudget ??= new WorkBudget({ steps: UPDATE_STEPS, isSmall: false });
    try {
      // It never has to pause, since it is spent before then.
      return !this.updateBudget.each([change], (each) => answer.change(each), "visitor");
    } catch (error) {
      if (error instanceof OverBudget) return false;
      throw error;
    }
  }
}

function bytesOf({ numbers }: HistoryAnswer): number {
  return ANSWER_BYTES + (numbers.amounts ? 40 : 8) * numbers.length;
}
