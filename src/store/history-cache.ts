import { LRUCache } from "lru-cache";
import type { HistoryQuery, Series } from "../conditions/history-query.ts";
import type { Predicate } from "../conditions/predicate.ts";
import { ALWAYS, compare } from "../conditions/predicate.ts";
import type { Event } from "../model/items.ts";
import { roughSize } from "../model/json-size.ts";
import { charge, WorkBudget } from "../model/work-budget.ts";
import { History, HistoryAnswer } from "./history.ts";
import type { EventChange, HistoryQuestion } from "./item-store.ts";

const CACHE_BYTES = 32 * 2 ** 20;
const STEPS_PER_EVENT = 20;

/** Gives a store the queries that have no answer yet, and takes their events, a batch at a time and in any order. */
export type ReadEvents = (
  queries: readonly HistoryQuery[],
  take: (events: readonly Event[]) => Promise<void>,
) => Promise<void>;

/** The types of event that must be read for these queries. Undefined stands for all. */
export function typesFor(queries: readonly HistoryQuery[]): string[] | undefined {
  if (queries.some(({ eventTypes }) => !eventTypes)) return undefined;
  return [...new Set(queries.flatMap(({ eventTypes }) => [...(eventTypes ?? [])]))];
}

/** The events that must be read for these queries, going by their types alone. */
export function ofTypesFor(queries: readonly HistoryQuery[]): Predicate {
  const operands = typesFor(queries)?.map((folded) => ({ type: "text", folded }) as const);
  return operands ? compare("event", ["eventType"], { is: "oneOf", operands }) : ALWAYS;
}

/** Answers questions about past events for either store, which tells it of every change. */
export class HistoryCache {
  private histories: LRUCache<string, History> | undefined;
  private pacing = new WorkBudget();

  get isEmpty(): boolean {
    return !this.histories?.size;
  }

  async answer(question: HistoryQuestion, read: ReadEvents): Promise<Series[]> {
    const { profileId, queries, now, visitorBudget } = question;
    const author = visitorBudget ? "visitor" : "administrator";
    const history = this.histories?.get(profileId) ?? this.store(profileId, new History());
    while (history.updating) await history.updating;
    const missing: HistoryAnswer[] = [];
    const answers = queries.map((query) => {
      const known = history.get(query, now, author);
      const answer = known ?? new HistoryAnswer(query, now, author);
      if (!known) missing.push(answer);
      return answer;
    });
    if (missing.length === 0) return answers.map(({ numbers }) => numbers);

    const { changes } = history;
    const budget = visitorBudget ?? new WorkBudget();
    await read(
      missing.map(({ query }) => query),
      async (events) => {
        await budget.each(events, (event) => charge(STEPS_PER_EVENT + (roughSize(event) >> 4)), author);
        for (const answer of missing) {
          const testing = budget.each(events, (event) => answer.append(event), author);
          if (testing) await testing;
        }
      },
    );
    await budget.each(missing, (answer) => {
      charge(2 * answer.numbers.length);
      answer.sort();
    });
    if (this.histories?.peek(profileId) === history && history.changes === changes) {
      history.keep(missing, CACHE_BYTES / 2);
      this.store(profileId, history);
    }
    return answers.map(({ numbers }) => numbers);
  }

  has(profileId: string | null | undefined): boolean {
    return Boolean(profileId && this.histories?.has(profileId.toWellFormed()));
  }

  /** What is kept, without reading anything. */
  peek(profileId: string, query: HistoryQuery, now: number): Series | undefined {
    return this.histories?.peek(profileId)?.get(query, now, "visitor")?.numbers;
  }

  /** An event has been stored, replaced or deleted. */
  change({ before, after }: EventChange): void {
    const historyOf = (event?: Event): History | undefined =>
      event?.profileId ? this.histories?.peek(event.profileId.toWellFormed()) : undefined;
    historyOf(before)?.change({ before, after: undefined }, this.pacing);
    historyOf(after)?.change({ before: undefined, after }, this.pacing);
  }

  forget(profileId: string): void {
    this.histories?.delete(profileId);
  }

  clear(): void {
    this.histories = undefined;
    // It remembers texts that it has folded.
    this.pacing = new WorkBudget();
  }

  private store(profileId: string, history: History): History {
    this.histories ??= new LRUCache({ maxSize: CACHE_BYTES });
    // Setting the same object again would not change its size.
    this.histories.delete(profileId);
    this.histories.set(profileId, history, { size: history.bytes + profileId.length });
    return history;
  }
}
