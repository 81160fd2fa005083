import type { Predicate } from "../conditions/predicate.ts";
import type { ItemKind, Items } from "../model/items.ts";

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

/** Reads and writes by id: what a visit needs. */
export interface ItemStore {
  /** A private copy, which the caller may change. It shows every commit that has resolved. */
  load<K extends ItemKind>(kind: K, id: string): Promise<Items[K] | undefined>;
  /**
   * Resolves only when the changes are durable, and serializes them before it first yields.
   * Throws `Conflict`, or `Unavailable`, after which loads show the earlier state unless it is `InDoubt`.
   */
  commit(changes: readonly Change[], ticket?: Ticket): Promise<void>;
  /**
   * The times of a profile's stored events that pass `events`, in epoch milliseconds, ascending. The cost does not
   * grow with other profiles' events. Callers keep one `events` object for long, so a store may cache by it.
   */
  eventTimes(profileId: string, events: Predicate, now: number): Promise<readonly number[]>;
}
