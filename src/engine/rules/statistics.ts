import { LRUCache } from "lru-cache";
import * as z from "zod";
import { isoSecond } from "../../model/time.ts";
import type { Store } from "../../store/store.ts";
import { Turns } from "../work/turns.ts";
import type { CompiledRule } from "./compile-rule.ts";

const tallySchema = z.object({
  executionCount: z.number().catch(0),
  conditionsTime: z.number().catch(0),
  actionsTime: z.number().catch(0),
  failureCount: z.number().catch(0),
  lastFailure: z.object({ action: z.string(), reason: z.string(), timeStamp: z.string() }).optional(),
});
export type Tally = z.infer<typeof tallySchema>;

export type RuleReport = Tally & {
  itemId: string;
  itemType: "rulestats";
  localExecutionCount: number;
  localConditionsTime: number;
  localActionsTime: number;
};

const COLLECTION = "statistics";
const ID = "rules";

/** How often each rule ran and failed. A node counts in memory, and adds its counts to the stored ones from time to time. */
export class RuleStatistics {
  private unsaved = new Map<string, Tally>();
  private readonly logged = new LRUCache<string, true>({ max: 1000, ttl: 60_000 });
  private readonly turns = new Turns();

  constructor(
    private readonly store: Pick<Store, "documents" | "cluster">,
    private readonly ruleExists: (id: string) => boolean,
  ) {}

  tally(ruleId: string): Tally {
    let tally = this.unsaved.get(ruleId);
    if (!tally) {
      tally = { executionCount: 0, conditionsTime: 0, actionsTime: 0, failureCount: 0 };
      this.unsaved.set(ruleId, tally);
    }
    return tally;
  }

  fired(rules: readonly CompiledRule[]): void {
    for (const { rule } of rules) this.tally(rule.itemId).executionCount++;
  }

  /** Says whether to log it: a rule that fails at every visit gets a line a minute for each reason. */
  failed(ruleId: string, action: string, reason: string, now: number): boolean {
    const tally = this.tally(ruleId);
    tally.failureCount++;
    tally.lastFailure = { action, reason: reason.slice(0, 300), timeStamp: isoSecond(now) };
    const key = `${ruleId} ${action} ${tally.lastFailure.reason}`;
    return !this.logged.has(key) && Boolean(this.logged.set(key, true));
  }

  /** Times are in milliseconds. */
  all(): Promise<Map<string, RuleReport>> {
    return this.turns.run(ID, async () => {
      const totals = this.add(await this.stored(), this.unsaved);
      return new Map(Array.from(totals, ([id, tally]) => [id, report(id, tally)]));
    });
  }

  save(): Promise<void> {
    return this.turns.run(ID, async () => {
      if (this.unsaved.size === 0 || !(await this.store.cluster.lease(COLLECTION, 2000))) return;
      const stored = await this.stored();
      const counted = this.unsaved;
      this.unsaved = new Map();
      try {
        await this.store.documents.put(COLLECTION, ID, Object.fromEntries(this.add(stored, counted)));
      } catch (error) {
        this.add(this.unsaved, counted);
        throw error;
      }
    });
  }

  reset(): Promise<void> {
    return this.turns.run(ID, async () => {
      await this.store.documents.remove(COLLECTION, ID);
      this.unsaved.clear();
    });
  }

  private async stored(): Promise<Map<string, Tally>> {
    const entries = Object.entries((await this.store.documents.get(COLLECTION, ID)) ?? {});
    return new Map(entries.map(([id, tally]) => [id, tallySchema.parse(tally)]));
  }

  private add(totals: Map<string, Tally>, more: ReadonlyMap<string, Tally>): Map<string, Tally> {
    for (const [id, tally] of more) {
      const total = totals.get(id);
      totals.set(id, {
        executionCount: tally.executionCount + (total?.executionCount ?? 0),
        conditionsTime: tally.conditionsTime + (total?.conditionsTime ?? 0),
        actionsTime: tally.actionsTime + (total?.actionsTime ?? 0),
        failureCount: tally.failureCount + (total?.failureCount ?? 0),
        lastFailure: tally.lastFailure ?? total?.lastFailure,
      });
    }
    for (const id of totals.keys()) if (!this.ruleExists(id)) totals.delete(id);
    return totals;
  }
}

/** Unomi's clients add the local counts to the totals. Here the totals hold them already. */
function report(itemId: string, tally: Tally): RuleReport {
  const times = { conditionsTime: Math.round(tally.conditionsTime), actionsTime: Math.round(tally.actionsTime) };
  const local = { localExecutionCount: 0, localConditionsTime: 0, localActionsTime: 0 };
  return { itemId, itemType: "rulestats", ...tally, ...times, ...local };
}
