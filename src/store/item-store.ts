import type { HistoryQuery, Series } from "../conditions/history-query.ts";
import type { Event, ItemKind, Items } from "../model/items.ts";
import type { WorkBudget } from "../model/work-budget.ts";
import type { OutboxMessage } from "./outbox.ts";

/** One item to save or, with no `item`, to delete. */
export type Change = {
  [K in ItemKind]: {
    kind: K;
    id: string;
    item: Items[K] | undefined;
    /**
     * What the transaction rested on: the very object that `load` gave, or null where no such item exists (as for an
     * event with a fresh id). Without it, the change overwrites whatever is there.
     */
    basis?: Items[K] | null;
  };
}[ItemKind];

/** Another node changed an item since it was loaded. The work is run again. */
export class Conflict extends Error {
  override name = "Conflict";
}

/** Names one visit however often it is run. The commit that carries a ticket takes its visit off the spool. */
export interface Ticket {
  /** A UUID. It is also the id of the profile that the visit starts, if it starts one. */
  id: string;
  /** For a replay: when the visit arrived, and which profile it was taken for. */
  spooled?: { arrival: number; profileId: string };
}

export interface HistoryQuestion {
  profileId: string;
  queries: readonly HistoryQuery[];
  now: number;
  /** For a visitor's own filters: the budget that pays for the reading. */
  visitorBudget?: WorkBudget | undefined;
}

/** Reads and writes by id: what a visit needs. */
export interface ItemStore {
  /** A private copy, which the caller may change. It shows every commit that has resolved. */
  load<K extends ItemKind>(kind: K, id: string): Promise<Items[K] | undefined>;
  /**
   * Resolves only when the changes are durable, and serializes them before it first yields.
   * Throws `Conflict`, or `Unavailable`, after which loads show the earlier state unless it is `InDoubt`.
   */
  commit(changes: readonly Change[], ticket?: Ticket, messages?: readonly OutboxMessage[]): Promise<void>;
  /**
   * Answers the queries from a profile's stored events, in one reading at most. Answers are kept, so asking again costs
   * the same however long the history is. They are no older than the profile as it was last loaded.
   * A later commit may change a list that was given.
   */
  history(question: HistoryQuestion): Promise<Series[]>;
  /** Present where there are other nodes. Keeps them from an identifier that this profile shows, or throws `Conflict`. */
  claim?(identifier: string, profileId: string): Promise<Claim>;
}

export interface Claim {
  /** The profiles that have shown the identifier lately, and which a search may not find yet. */
  holders: string[];
  release(): void;
}

export interface EventChange {
  before: Event | undefined;
  after: Event | undefined;
}
