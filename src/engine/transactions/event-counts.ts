import type { Facts } from "../../conditions/closure.ts";
import type { HistoryQuery, Series } from "../../conditions/history-query.ts";
import { addToSeries, tallyBetween, timesQuery } from "../../conditions/history-query.ts";
import type { TalliedEvents } from "../../conditions/predicate.ts";
import type { Event, Profile } from "../../model/items.ts";
import { historyOwners } from "../../model/ownership.ts";
import type { Author } from "../../model/work-budget.ts";
import { charge, type WorkBudget } from "../../model/work-budget.ts";
import type { EventChange, ItemStore } from "../../store/item-store.ts";

/** One query's numbers for one person: those in the store, and those that the transaction adds and takes away. */
interface Tally {
  stored: Series[];
  added: Series;
  removed: Series;
  /** How many of the transaction's changes it has seen. */
  seen: number;
}

/** Counts people's events as the store would once a transaction is committed. */
export class EventCounts {
  private readonly tallies = new Map<string, Map<HistoryQuery, Tally>>();

  constructor(
    private readonly store: Pick<ItemStore, "history">,
    /** The transaction adds to this list, and calls `forget` when it changes an entry. */
    private readonly changes: readonly EventChange[],
    private readonly now: number,
    private readonly budget: WorkBudget,
  ) {}

  /** Waits only for queries that it has not loaded yet, and loads those together. */
  load(profile: Profile, wanted: readonly HistoryQuery[], author: Author = "administrator"): Promise<void> | undefined {
    const tallies = this.tallies.get(profile.itemId) ?? new Map<HistoryQuery, Tally>();
    const queries = [...new Set(wanted.filter((query) => !tallies.has(query)))];
    if (queries.length === 0) return undefined;
    this.tallies.set(profile.itemId, tallies);
    const question = { queries, now: this.now, visitorBudget: author === "visitor" ? this.budget : undefined };
    const reading = Array.fromAsync(historyOwners(profile), (profileId) =>
      this.store.history({ ...question, profileId }),
    );
    return reading.then((byOwner) => {
      for (const [index, query] of queries.entries()) {
        tallies.set(query, { stored: byOwner.map((answers) => answers[index] ?? []), added: [], removed: [], seen: 0 });
      }
    });
  }

  /** Both ends are included. */
  count(profile: Profile, query: HistoryQuery, first: number, last: number): number {
    const tally = this.tallies.get(profile.itemId)?.get(query);
    if (!tally) throw new Error("past events were counted before they were loaded");
    if (tally.seen < this.changes.length) this.catchUp(tally, query, historyOwners(profile));
    charge(10);
    return tallyBetween(query, [...tally.stored, tally.added], first, last, tally.removed);
  }

  /** For when events have changed hands. */
  forget(): void {
    this.tallies.clear();
  }

  private catchUp(tally: Tally, query: HistoryQuery, owners: readonly string[]): void {
    const note = (event: Event | undefined, numbers: Series): void => {
      const number = event?.profileId && owners.includes(event.profileId) ? query.measure(event, this.now) : undefined;
      if (event && number !== undefined) addToSeries(numbers, query, event, number);
    };
    for (const { before, after } of this.changes.slice(tally.seen)) {
      charge(1);
      note(before, tally.removed);
      note(after, tally.added);
    }
    tally.seen = this.changes.length;
  }
}

/** For a condition that is tried outside a transaction. */
export async function countStoredEvents(
  store: Pick<ItemStore, "history">,
  profile: Profile,
  wanted: readonly TalliedEvents[],
  now: number,
  budget: WorkBudget,
): Promise<Facts["countEvents"]> {
  const counts = new EventCounts(store, [], now, budget);
  await counts.load(profile, wanted.map(timesQuery));
  return (events, first, last) => counts.count(profile, timesQuery(events), first, last);
}
