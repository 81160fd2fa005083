import type { Profile } from "../model/items.ts";
import type { JsonObject } from "../model/json.ts";
import type { Log } from "../ops/log.ts";
import type { Counter } from "../ops/metrics.ts";
import type { Searches } from "../store/store.ts";
import type { DefinitionReader } from "./catalog/shelves.ts";
import type { Programs } from "./program.ts";
import type { Activity } from "./rules/activity.ts";
import type { RuleStatistics } from "./rules/statistics.ts";
import type { Ledger } from "./segments/ledger.ts";
import type { Effects } from "./work/effects.ts";
import type { Transactions } from "./work/transactions.ts";

/** What running rules for a profile draws on. */
export interface Surroundings {
  readonly transactions: Transactions;
  readonly searches: Searches;
  /** The store is out of reach, so an item that cannot be loaded may exist all the same. */
  readonly storeIsPartial?: boolean;
  readonly definitions: DefinitionReader;
  readonly programs: Programs;
  readonly ledger: Ledger;
  readonly statistics: RuleStatistics;
  readonly activity: Activity;
  readonly effects: Effects;
  readonly log: Log;
  readonly countFailure: Counter;
  readonly limits: { profileBytes: number; profilesInOneMerge: number };
  /** Names the city of a session that has only coordinates. */
  completeLocation(sessionProperties: JsonObject): void;
  savePersona(persona: Profile): Promise<unknown>;
}
