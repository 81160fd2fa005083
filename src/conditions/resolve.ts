import type { Condition, ConditionType } from "../model/definitions.ts";
import { type Outline, outlineOf, type ResolveOptions, type Vocabulary } from "./outline.ts";
import type { Predicate } from "./predicate.ts";

export type { ResolveOptions, Vocabulary };

/** Throws `InvalidInput` with the path of the first bad field. A part whose script is refused never helps it match. */
export function resolve(condition: Condition, vocabulary: Vocabulary, options: ResolveOptions): Predicate {
  return outlineOf(condition, vocabulary, options).predicate;
}

/**
 * Whether a rule with this condition answers to events at all. The predicate cannot tell: `matchAllCondition` and an
 * event condition on `profile.…` leave no test of the event in it.
 */
export function concernsEvents(condition: Condition, vocabulary: Vocabulary, options: ResolveOptions): boolean {
  const concerns = ({ type, subject, looksBack, children }: Outline): boolean =>
    subject === "event" || type === "matchAllCondition" || (!looksBack && children.some(concerns));
  return concerns(outlineOf(condition, vocabulary, options));
}

/** Throws `InvalidInput` if a type about to be saved names an unknown type or operator, or leads back to itself. */
export function checkConditionType(type: ConditionType, vocabulary: Vocabulary): void {
  if (!type.parentCondition) return;
  const conditionTypes = new Map(vocabulary.conditionTypes).set(type.metadata.id, type);
  const options = { origin: `condition type ${type.metadata.id}`, path: "parentCondition", draft: true };
  outlineOf(type.parentCondition, { conditionTypes, scripts: vocabulary.scripts }, options);
}
