import { allOf, compare, type Path, type Predicate } from "../../conditions/predicate.ts";
import type { Campaign, DefinitionReader } from "../../model/definition-kinds.ts";
import { existing } from "../../model/errors.ts";
import type { ItemKind } from "../../model/items.ts";
import { campaignStamp, goalStamp } from "../rules/goal-rules.ts";
import { type AggregateQuery, countBuckets } from "./aggregate.ts";
import type { Queries } from "./queries.ts";
import { propertyPath } from "./sort-keys.ts";

interface Conversion {
  key: string | null;
  startCount: number;
  targetCount: number;
  conversionRate: number;
  /** This part's share of all targets. */
  percentage: number;
}

export interface GoalReport {
  globalStats: Conversion;
  split: Conversion[];
}

export interface CampaignDetail {
  engagedProfiles: number;
  campaignSessionViews: number;
  campaignSessionSuccess: number;
  numberOfGoals: number;
  conversionRate: number;
  campaign: Campaign;
}

const stamped = (subject: ItemKind, stamp: Path): Predicate => compare(subject, stamp, { is: "present" });
const share = (part: number, whole: number): number => (whole > 0 ? part / whole : 0);

function conversion(key: string | null, startCount: number, targetCount: number, allTargets: number): Conversion {
  const conversionRate = share(targetCount, startCount);
  return { key, startCount, targetCount, conversionRate, percentage: share(targetCount, allTargets) };
}

/** Reports count sessions, by the stamps that goals and campaigns leave on them. */
export class Reports {
  constructor(
    private readonly definitions: DefinitionReader,
    private readonly queries: Queries,
    private readonly bucketLimit: number,
  ) {}

  async goal(id: string, { aggregate, condition }: AggregateQuery): Promise<GoalReport> {
    const goal = existing(this.definitions.get("goal", id), "goal", id);
    const collection = this.queries.collection("session");
    const considered = this.queries.where(collection, condition);
    // Without a start event, every session is a start, or every one that the goal's campaign engaged.
    const startStamp = goal.startEvent ? goalStamp(id, "Start") : goal.campaignId && campaignStamp(goal.campaignId);
    const started = startStamp ? allOf(considered, stamped("session", startStamp)) : considered;
    const reached = allOf(started, stamped("session", goalStamp(id, "Target")));

    const [starts, targets] = [await collection.count(started), await collection.count(reached)];
    const globalStats = conversion(null, starts, targets, 0);
    if (!aggregate?.property) return { globalStats, split: [] };
    const path = propertyPath(aggregate.property, "aggregate.property");
    const startsBy = await countBuckets({ collection, where: started, path }, aggregate, this.bucketLimit);
    const targetsBy = await countBuckets({ collection, where: reached, path }, aggregate, this.bucketLimit);
    const split = Array.from(startsBy, ([key, count]) => conversion(key, count, targetsBy.get(key) ?? 0, targets));
    const lacking = conversion(
      "_missing",
      starts - (await collection.count(allOf(started, stamped("session", path)))),
      targets - (await collection.count(allOf(reached, stamped("session", path)))),
      targets,
    );
    return { globalStats, split: lacking.startCount > 0 ? [...split, lacking] : split };
  }

  async campaign(campaign: Campaign): Promise<CampaignDetail> {
    const { itemId, primaryGoal } = campaign;
    const sessions = this.queries.collection("session");
    const engaged = stamped("session", campaignStamp(itemId));
    const views = await sessions.count(engaged);
    const successes = primaryGoal
      ? await sessions.count(allOf(engaged, stamped("session", goalStamp(primaryGoal, "Target"))))
      : 0;
    return {
      engagedProfiles: await this.queries.collection("profile").count(stamped("profile", campaignStamp(itemId))),
      campaignSessionViews: views,
      campaignSessionSuccess: successes,
      numberOfGoals: this.definitions.list("goal").filter(({ campaignId }) => campaignId === itemId).length,
      conversionRate: share(successes, views),
      campaign,
    };
  }
}
