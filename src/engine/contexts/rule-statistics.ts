import { LRUCache } from "lru-cache";
import * as z from "zod";
import type { Rule } from "../../model/definition-kinds.ts";
import { isoSecond } from "../../model/time.ts";
import { KeyedMutex } from "../../runtime/keyed-mutex.ts";
import type { Store } from "../../store/store.ts";

const countsSchema = z.object({
  executionCount: z.number().catch(0),
  conditionsTime: z.number().catch(0),
  actionsTime: z.number().catch(0),
  failureCount: z.number().catch(0),
  lastFailure: z.object({ action: z.string(), reason: z.string(), timeStamp: z.string() }).optional(),
});
export type RuleCounts = z.infer<typeof countsSchema>;

export type RuleReport = RuleCounts & {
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
  private unsaved = new Map<string, RuleCounts>();
  private readonly logged = new LRUCache<string, true>({ max: 1000, ttl: 60_000 });
  private readonly mutex = new KeyedMutex();

  constructor(
    private readonly store: Pick<Store, "documents" | "cluster">,
    private readonly ruleExists: (id: string) => boolean,
  ) {}

  countsOf(ruleId: string): RuleCounts {
    let counts = this.unsaved.get(ruleId);
    if (!counts) {
      counts = { executionCount: 0, conditionsTime: 0, actionsTime: 0, failureCount: 0 };
      this.unsaved.set(ruleId, counts);
    }
    return counts;
  }

  fired(rules: readonly { rule: Rule }[]): void {
    for (const { rule } of rules) this.countsOf(rule.itemId).executionCount++;
  }

  /** Says whether to log it: a rule that fails at every visit gets a line a minute for each reason. */
  failed(ruleId: string, action: string, reason: string, now: number): boolean {
    const counts = this.countsOf(ruleId);
    counts.failureCount++;
    counts.lastFailure = { action, reason: reason.slice(0, 300), timeStamp: isoSecond(now) };
    const key = `${ruleId} ${action} ${counts.lastFailure.reason}`;
    return !this.logged.has(key) && Boolean(this.logged.set(key, true));
  }

  /** Times are in milliseconds. */
  all(): Promise<Map<string, RuleReport>> {
    return this.mutex.run(ID, async () => {
      const totals = this.add(await this.stored(), this.unsaved);
      return new Map(Array.from(totals, ([id, counts]) => [id, report(id, counts)]));
    });
  }

  save(): Promise<void> {
    return this.mutex.run(ID, async () => {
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
    return this.mutex.run(ID, async () => {
      await this.store.documents.remove(COLLECTION, ID);
      this.unsaved.clear();
    });
  }

  private async stored(): Promise<Map<string, RuleCounts>> {
    const entries = Object.entries((await this.store.documents.get(COLLECTION, ID)) ?? {});
    return new Map(entries.map(([id, counts]) => [id, countsSchema.parse(counts)]));
  }

  private add(totals: Map<string, RuleCounts>, more: ReadonlyMap<string, RuleCounts>): Map<string, RuleCounts> {
    for (const [id, counts] of more) {
      const total = totals.get(id);
      totals.set(id, {
        executionCount: counts.executionCount + (total?.executionCount ?? 0),
        conditionsTime: counts.conditionsTime + (total?.conditionsTime ?? 0),
        actionsTime: counts.actionsTime + (total?.actionsTime ?? 0),
        failureCount: counts.failureCount + (total?.failureCount ?? 0),
        lastFailure: counts.lastFailure ?? total?.lastFailure,
      });
    }
    for (const id of totals.keys()) if (!this.ruleExists(id)) totals.delete(id);
    return totals;
  }
}

/** Unomi's clients add the local counts to the totals. Here the totals hold them already. */
function report(itemId: string, counts: RuleCounts): RuleReport {
  const times = { conditionsTime: Math.round(counts.conditionsTime), actionsTime: Math.round(counts.actionsTime) };
  const local = { localExecutionCount: 0, localConditionsTime: 0, localActionsTime: 0 };
  return { itemId, itemType: "rulestats", ...counts, ...times, ...local };
}
