import { PatternAllowance } from "../../conditions/pattern.ts";
import type { Condition } from "../../model/definitions.ts";
import type { Profile } from "../../model/items.ts";
import { type JsonObject, setOwn } from "../../model/json.ts";
import { browsesAnonymously, pickProperties } from "../../model/ownership.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";
import type { ShownVariant } from "../experiences/show.ts";
import { showExperiences } from "../experiences/show.ts";
import { trackedFor } from "../rules/tracked-conditions.ts";
import { type Holds, type PersonalizationResult, personalize } from "./personalize.ts";
import type { Filter, Personalization, Questions } from "./request.ts";

/** Null stands for what was not asked. */
export interface ContextAnswer {
  profileId: string;
  sessionId: string | null;
  profileProperties: JsonObject | null;
  sessionProperties: JsonObject | null;
  profileSegments: string[] | null;
  profileScores: Profile["scores"] | null;
  filteringResults: Record<string, boolean> | null;
  processedEvents: number;
  personalizations: Record<string, string[]> | null;
  personalizationResults: Record<string, PersonalizationResult> | null;
  trackedConditions: Condition[] | null;
  anonymousBrowsing: boolean;
  consents: Profile["consents"];
  /** Absent unless asked for, since Unomi has no such key. */
  experiences?: Record<string, ShownVariant>;
}

/** Personalizing can put the visitor in a control group, so this comes before the profile is saved. */
export async function answer(context: ProfileContext, questions: Questions | undefined): Promise<ContextAnswer> {
  const { profile, session, compiled, work } = context;
  const result: ContextAnswer = {
    profileId: profile.itemId,
    sessionId: session?.itemId ?? null,
    profileProperties: chosen(profile.properties, questions?.profileProperties, compiled.propertyTypes.concealed),
    sessionProperties: session ? chosen(session.properties, questions?.sessionProperties) : null,
    profileSegments: questions?.segments ? profile.segments : null,
    profileScores: questions?.scores ? profile.scores : null,
    filteringResults: null,
    processedEvents: 0,
    personalizations: null,
    personalizationResults: null,
    trackedConditions: null,
    anonymousBrowsing: browsesAnonymously(profile),
    consents: profile.consents,
  };
  if (!questions) return result;
  const { filters, personalizations, source } = questions;
  const tracked = profile.itemType === "persona" ? [] : compiled.tracked;
  result.trackedConditions = work.budget.run(() => trackedFor(tracked, source, work.now));
  if (questions.experiences) result.experiences = await showExperiences(context, questions.experiences);
  if (!filters && !personalizations) return result;

  const holds = await judgeFilters(context, questions);
  if (filters) {
    result.filteringResults = {};
    for (const content of filters) setOwn(result.filteringResults, content.id, content.filters.every(holds));
  }
  if (personalizations) {
    const contentIds: Record<string, string[]> = {};
    const outcomes: Record<string, PersonalizationResult> = {};
    const choose = (request: Personalization): void => {
      const outcome = personalize(request, context, holds);
      setOwn(contentIds, request.id, outcome.contentIds);
      setOwn(outcomes, request.id, outcome);
    };
    const choosing = work.budget.each(personalizations, choose, "visitor");
    if (choosing) await choosing;
    result.personalizations = contentIds;
    result.personalizationResults = outcomes;
  }
  return result;
}

function chosen(
  properties: JsonObject,
  names: readonly string[] | undefined,
  concealed?: readonly string[],
): JsonObject | null {
  return names ? pickProperties(properties, names, concealed) : null;
}

/** Reads the history once for all the filters, and then tests each. */
async function judgeFilters(
  context: ProfileContext,
  { filters = [], personalizations = [] }: Questions,
): Promise<Holds> {
  const allowance = new PatternAllowance();
  const tests = filters
    .concat(personalizations.flatMap(({ contents }) => contents))
    .flatMap((content) => content.filters)
    .map((filter) => ({ filter, test: context.compiled.filterCache.of(filter.condition, allowance) }));
  const loading = context.loadHistories(
    tests.flatMap(({ test }) => test.histories),
    "visitor",
  );
  if (loading) await loading;

  const facts = context.facts();
  const holding = new Set<Filter>();
  const judging = context.budget.each(
    tests,
    ({ filter, test }) => test.passes(facts) && holding.add(filter),
    "visitor",
  );
  if (judging) await judging;
  return (filter) => holding.has(filter);
}
