import type { Profile } from "../../model/items.ts";
import type { Json } from "../../model/json.ts";
import { getOwn, isObject, toList } from "../../model/json.ts";
import { toInteger } from "../../model/property-type.ts";
import { charge } from "../../model/work-budget.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";
import { isInControlGroup } from "./control-group.ts";
import type { Content, Filter, Personalization } from "./request.ts";

export type PersonalizationResult = { contentIds: string[]; additionalResultInfos: { inControlGroup?: boolean } };

/** Whether a filter holds for the visitor. */
export type Holds = (filter: Filter) => boolean;

export function personalize(request: Personalization, context: ProfileContext, holds: Holds): PersonalizationResult {
  const { id, contents, controlGroup, fallback } = request;
  const inControlGroup = controlGroup && isInControlGroup(context, id, controlGroup);
  const additionalResultInfos = { inControlGroup };
  if (inControlGroup) return { contentIds: contents.map((content) => content.id), additionalResultInfos };

  const chosen =
    request.strategy === "score-sorted"
      ? byScore(request, context.profile, holds)
      : contents.filter((content) => content.filters.every(holds));
  const contentIds = chosen.map((content) => content.id);
  if (fallback !== undefined && !contentIds.includes(fallback)) contentIds.push(fallback);
  return { contentIds: request.strategy === "random" ? shuffled(contentIds) : contentIds, additionalResultInfos };
}

function byScore({ contents, threshold }: Personalization, profile: Profile, holds: Holds): Content[] {
  return contents
    .map((content) => ({ content, score: scoreOf(content, profile, holds) }))
    .filter(({ score }) => score >= threshold)
    .sort((a, b) => b.score - a.score)
    .map(({ content }) => content);
}

function scoreOf(content: Content, { properties: { interests }, scores }: Profile, holds: Holds): number {
  const points = [
    ...content.filters.filter(holds).map((filter) => filter.score),
    ...content.interests.map((name) => interestIn(name, interests)),
    // As in Unomi, a scoring plan in which the profile has no score is worth one.
    ...content.scoringPlans.map((scoring) => getOwn(scores, scoring) ?? 1),
  ];
  return points.reduce((sum, each) => sum + each, 0);
}

/** Unomi 1.x keeps interests as a map, and later versions as a list of `{key, value}`. */
function interestIn(name: string, interests: Json | undefined): number {
  if (isObject(interests)) return toInteger(getOwn(interests, name)) ?? 0;
  const entries = toList(interests);
  charge(entries.length);
  return entries.reduce<number>(
    (sum, entry) => sum + ((isObject(entry) && entry.key === name && toInteger(entry.value)) || 0),
    0,
  );
}

function shuffled(ids: string[]): string[] {
  return ids
    .map((id) => ({ id, draw: Math.random() }))
    .sort((a, b) => a.draw - b.draw)
    .map(({ id }) => id);
}
