import { quotePattern } from "../java-pattern.ts";
import type { Pattern } from "./pattern-list.ts";

/** The expressions that Unomi's manual allows by default. `…` stands for the id of a goal or a campaign. */
const EXPRESSIONS = [
  "'systemProperties.goals.'+goalId+'TargetReached'",
  "'now-'+since+'d'",
  "'scores.'+scoringPlanId",
  "minimumDuration*1000",
  "maximumDuration*1000",
  "profile.properties.?nbOfVisits != null ? (profile.properties.nbOfVisits + 1) : 1",
  "session != null ? session.size + 1 : 0",
  "'properties.optimizationTest_'+event.target.itemId",
  "event.target.properties.variantId",
  firstTime("systemProperties.goals.…Reached"),
  firstTime("systemProperties.campaigns.…Engaged"),
];

function firstTime(path: string): string {
  return `profile.properties.?${path} != null ? (profile.properties.${path}) : 'now'`;
}

/** These patterns are fixed and never backtrack far, so JavaScript's own engine runs them and start-up loads no other. */
export const BUILT_IN_MVEL: readonly Pattern[] = EXPRESSIONS.map((expression) => {
  const parts = expression.split("…");
  const whole = new RegExp(`^${parts.map((part) => RegExp.escape(part)).join("\\w*")}$`);
  return { text: parts.map(quotePattern).join("\\w*"), source: "built in", matchesWhole: (text) => whole.test(text) };
});
