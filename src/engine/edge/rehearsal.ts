import type { Clock } from "../../model/time.ts";
import type { Ticket } from "../../store/outage.ts";
import type { ItemStore, Searches } from "../../store/store.ts";
import type { Surroundings } from "../surroundings.ts";
import { Transactions } from "../work/transactions.ts";
import type { Work } from "../work/work.ts";

const FINDS_NOTHING: Searches = {
  search: async () => ({ items: [], total: 0 }),
  count: async () => 0,
  async *scan() {},
  async *scanIds() {},
  terms: async () => [],
  histogram: async () => new Map(),
  statistics: async () => ({ count: 0, sum: 0, min: undefined, max: undefined }),
  indexProfilesBy: async () => {},
};

class WithoutEffects extends Transactions {
  override run<T>(decide: (work: Work) => Promise<T>, ticket?: Ticket): Promise<T> {
    return super.run(async (work) => {
      const result = await decide(work);
      work.effects.length = 0;
      return result;
    }, ticket);
  }
}

/** Where a visit runs only for its answer. Mail, statistics and merges wait for its replay. */
export function rehearsal(surroundings: Surroundings, provisional: ItemStore, clock: Clock): Surroundings {
  return {
    ...surroundings,
    transactions: new WithoutEffects(provisional, clock),
    searches: FINDS_NOTHING,
    storeIsPartial: true,
  };
}
