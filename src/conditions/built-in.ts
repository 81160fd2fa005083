import type { ConditionType } from "../model/definitions.ts";
import { type BuiltInCondition, describe } from "./types/define.ts";
import { eventTypes } from "./types/events.ts";
import { generalTypes } from "./types/general.ts";
import { profileTypes } from "./types/profiles.ts";
import { sessionTypes } from "./types/sessions.ts";

const definitions = [...generalTypes, ...profileTypes, ...sessionTypes, ...eventTypes];
const byId = new Map(definitions.map((definition) => [definition.id, definition]));

export const builtInConditionTypes: ConditionType[] = definitions.map(describe);

/** The code behind a type that has no parent condition: its own, or that of the evaluator which it names. */
export function definitionOf({ metadata, conditionEvaluator }: ConditionType): BuiltInCondition | undefined {
  const own = byId.get(metadata.id);
  return own || !conditionEvaluator ? own : definitions.find(({ evaluator }) => evaluator === conditionEvaluator);
}
