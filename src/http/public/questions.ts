import { parsePublicCondition } from "../../conditions/public.ts";
import type { Content, Filter, Personalization, Questions } from "../../engine/visits/request.ts";
import { InvalidInput } from "../../model/errors.ts";
import { isObject, type JsonObject, toList } from "../../model/json.ts";
import type { ContextRequest, PostedContent, PostedPersonalization } from "./context-request.ts";

export interface QuestionLimits {
  sanitize: boolean;
  conditionsPerRequest: number;
}

/** Past this point a visitor's conditions exist only in their parsed form. Content that holds a script is dropped. */
export function readQuestions(request: ContextRequest, limits: QuestionLimits): Questions {
  const reader = new ContentReader(limits);
  const { profileOverrides: overrides } = request;
  return {
    source: request.source ?? undefined,
    profileProperties: request.requiredProfileProperties ?? undefined,
    sessionProperties: request.requiredSessionProperties ?? undefined,
    segments: request.requireSegments === true,
    scores: request.requireScores === true,
    filters: request.filters ? reader.contents(request.filters, "filters") : undefined,
    personalizations: request.personalizations
      ?.map((posted, index) =>
        personalization(posted, reader.contents(posted.contents ?? [], `personalizations[${index}].contents`)),
      )
      .filter(({ contents }) => contents.length > 0),
    experiences: request.experiences ?? undefined,
    profileOverrides: overrides
      ? {
          segments: overrides.segments,
          properties: overrides.properties ?? undefined,
          scores: overrides.scores ?? undefined,
        }
      : undefined,
    sessionOverrides: request.sessionPropertiesOverrides ?? undefined,
  };
}

function personalization(
  { id, strategy, strategyOptions }: PostedPersonalization,
  contents: Content[],
): Personalization {
  const group = strategyOptions?.controlGroup;
  return {
    id: String(id),
    strategy,
    fallback: strategyOptions?.fallback?.toString(),
    threshold: strategyOptions?.threshold ?? 1,
    controlGroup: group
      ? { percentage: group.percentage ?? 0, storeInSession: group.storeInSession === true }
      : undefined,
    contents,
  };
}

const words = (text: string | null | undefined): string[] => (text ? text.split(" ").filter(Boolean) : []);

class ContentReader {
  private conditions = 0;

  constructor(private readonly limits: QuestionLimits) {}

  contents(posted: readonly PostedContent[], path: string): Content[] {
    const contents: Content[] = [];
    for (const [index, { id, filterid, filters, properties }] of posted.entries()) {
      const name = id ?? filterid;
      if (name === undefined || name === null) throw new InvalidInput("needs an id", `${path}[${index}]`);
      const parsed = this.filters(filters ?? [], `${path}[${index}].filters`);
      if (!parsed) continue;
      const [interests, scoringPlans] = [words(properties?.interests), words(properties?.scoringPlans)];
      contents.push({ id: String(name), filters: parsed, interests, scoringPlans });
    }
    return contents;
  }

  private filters(posted: NonNullable<PostedContent["filters"]>, path: string): Filter[] | undefined {
    const filters: Filter[] = [];
    for (const [index, { condition: input, properties }] of posted.entries()) {
      if (input === undefined || input === null) continue;
      if (isObject(input)) this.count(input);
      const condition = parsePublicCondition(input, {
        sanitize: this.limits.sanitize,
        path: `${path}[${index}].condition`,
      });
      if (!condition) return undefined;
      filters.push({ condition, score: properties?.score ?? 1 });
    }
    return filters;
  }

  private count({ parameterValues }: JsonObject): void {
    const limit = this.limits.conditionsPerRequest;
    if (++this.conditions > limit) {
      throw new InvalidInput(`a request may hold ${limit} conditions (contextd.limits.conditionsPerRequest)`);
    }
    if (!isObject(parameterValues)) return;
    for (const name in parameterValues) {
      for (const value of toList(parameterValues[name])) if (isObject(value)) this.count(value);
    }
  }
}
