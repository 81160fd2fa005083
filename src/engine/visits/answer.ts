import type { Facts } from "../../conditions/closure.ts";
import { PatternAllowance } from "../../conditions/pattern.ts";
import type { Condition } from "../../model/definitions.ts";
import type { Profile } from "../../model/items.ts";
import { type JsonObject, setOwn } from "../../model/json.ts";
import { browsesAnonymously } from "../../model/ownership.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";
import { trackedFor } from "../rules/tracked-conditions.ts";
import { type Holds, type PersonalizationResult, personalize } from "./personalize.ts";
import type { Filter, Questions } from "./request.ts";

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
}

/** Personalizing can put the visitor in a control group, so this comes before the profile is saved. */
export async function answer(context: ProfileContext, questions: Questions | undefined): Promise<ContextAnswer> {
  const { profile, session, compiled, work } = context;
  const result: ContextAnswer = {
    profileId: profile.itemId,
    sessionId: session?.itemId ?? null,
    profileProperties: chosen(profile.properties, questions?.profileProperties),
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
  result.trackedConditions = profile.itemType === "persona" ? [] : trackedFor(compiled.tracked, source, work.now);
  if (!filters && !personalizations) return result;

  const holds = await prepareFilters(context, questions);
  if (filters) {
    result.filteringResults = {};
    for (const content of filters) setOwn(result.filteringResults, content.id, content.filters.every(holds));
  }
  if (personalizations) {
    result.personalizations = {};
    result.personalizationResults = {};
    for (const request of personalizations) {
      const outcome = personalize(request, context, holds);
      setOwn(result.personalizations, request.id, outcome.contentIds);
      setOwn(result.personalizationResults, request.id, outcome);
    }
  }
  return result;
}

function chosen(properties: JsonObject, names: readonly string[] | undefined): JsonObject | null {
  if (!names) return null;
  if (names.includes("*")) return properties;
  const picked: JsonObject = {};
  for (const name of names) if (Object.hasOwn(properties, name)) setOwn(picked, name, properties[name]);
  return picked;
}

async function prepareFilters(
  context: ProfileContext,
  { filters = [], personalizations = [] }: Questions,
): Promise<Holds> {
  const allowance = new PatternAllowance();
  const tests = new Map<Filter, (facts: Facts) => boolean>();
  for (const content of filters.concat(personalizations.flatMap(({ contents }) => contents))) {
    for (const filter of content.filters) {
      const { histories, passes } = context.compiled.filterCache.of(filter.condition, allowance);
      if (histories.length > 0) await context.loadHistories(histories);
      tests.set(filter, passes);
    }
  }
  const facts = context.facts();
  return (filter) => tests.get(filter)?.(facts) ?? false;
}
