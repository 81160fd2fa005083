import type { AudienceReport } from "../../engine/experiences/experience-report.ts";
import type { Lift } from "../../engine/experiences/lift.ts";
import { formatCount } from "../ui/format.ts";

const percents = new Intl.NumberFormat(undefined, {
  style: "percent",
  maximumFractionDigits: 0,
  signDisplay: "exceptZero",
});

export const formatLift = (lift: number): string => percents.format(lift);

export function formatInterval({ low, high }: Lift): string {
  return high === null ? `at least ${formatLift(low)}` : `${formatLift(low)} to ${formatLift(high)}`;
}

/** An audience's result in one sentence. `shown` are the variants that still have a weight. */
export function verdictOn({ winner, variants }: AudienceReport, shown: readonly string[], hasGoal: boolean): string {
  const [baseline] = variants;
  const visitors = variants.reduce((sum, each) => sum + each.visitors, 0);
  if (shown.length === 1) return `Everyone here gets “${shown[0]}”.`;
  if (visitors === 0) return "Nobody has seen it yet.";
  if (!hasGoal) return "Give it a goal to learn which variant works best.";
  if (winner === null)
    return `No winner yet: after ${formatCount(visitors, "visitor")}, the differences could still be chance.`;
  const lift = variants.find(({ id }) => id === winner)?.lift;
  if (!lift) return `“${winner}” wins: every other variant converts worse.`;
  return `“${winner}” wins: it converts better than “${baseline?.id}”, by ${formatInterval(lift)}.`;
}
