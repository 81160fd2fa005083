import type { Clock } from "../../model/time.ts";
import type { WorkLimit } from "../../model/work-budget.ts";
import type { ItemStore, Ticket } from "../../store/item-store.ts";
import type { Searches } from "../../store/store.ts";
import type { EngineDeps } from "../contexts/profile-context.ts";
import { Transactions } from "../transactions/transactions.ts";
import type { UnitOfWork } from "../transactions/unit-of-work.ts";

const FINDS_NOTHING: Searches = {
  search: async () => ({ items: [], total: 0 }),
  count: async () => 0,
  async *scan() {},
  async *scanIds() {},
  terms: async () => [],
  histogram: async () => new Map(),
  statistics: async () => ({ count: 0, sum: 0, min: undefined, max: undefined }),
  report: async () => ({ all: [], splits: new Map() }),
  indexProfilesBy: async () => {},
};

class WithoutEffects extends Transactions {
  override run<T>(decide: (work: UnitOfWork) => Promise<T>, ticket?: Ticket, limit?: WorkLimit): Promise<T> {
    return super.run(
      async (work) => {
        const result = await decide(work);
        work.effects.length = 0;
        return result;
      },
      ticket,
      limit,
    );
  }
}

/** For visits that run only for their answer: what they commit goes to `provisional`, and they have no other effect. */
export function dryRunDeps(deps: EngineDeps, provisional: ItemStore, clock: Clock): EngineDeps {
  return {
    ...deps,
    transactions: new WithoutEffects(provisional, clock),
    searches: FINDS_NOTHING,
    visitSearches: FINDS_NOTHING,
    storeIsPartial: true,
  };
}

/** Reads the store, and drops what is committed. */
export function withoutWrites(store: ItemStore): ItemStore {
  return {
    load: (kind, id) => store.load(kind, id),
    history: (question) => store.history(question),
    commit: async () => {},
  };
}
