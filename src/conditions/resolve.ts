import type { Condition, ConditionType } from "../model/definitions.ts";
import type { InvalidInput } from "../model/errors.ts";
import type { Predicate } from "./predicate.ts";
import { type ResolvedCondition, type ResolveOptions, resolveTree, type TypeRegistry } from "./resolver.ts";

export type { ResolveOptions, TypeRegistry };

/** Throws `InvalidInput` with the path of the first bad field. A part whose script is refused never helps it match. */
export function resolve(condition: Condition, registry: TypeRegistry, options: ResolveOptions): Predicate {
  return resolveTree(condition, registry, options).predicate;
}

/**
 * Whether a rule with this condition answers to events at all. The predicate cannot tell: `matchAllCondition` and an
 * event condition on `profile.…` leave no test of the event in it.
 */
export function concernsEvents(condition: Condition, registry: TypeRegistry, options: ResolveOptions): boolean {
  const concerns = ({ type, subject, looksBack, children }: ResolvedCondition): boolean =>
    subject === "event" || type === "matchAllCondition" || (!looksBack && children.some(concerns));
  return concerns(resolveTree(condition, registry, options));
}

/** Throws `InvalidInput` if a type about to be saved names an unknown type or operator, or leads back to itself. */
export function checkConditionType(type: ConditionType, registry: TypeRegistry): void {
  if (!type.parentCondition) return;
  const conditionTypes = new Map(registry.conditionTypes).set(type.metadata.id, type);
  const options = { origin: `condition type ${type.metadata.id}`, path: "parentCondition", draft: true };
  resolveTree(type.parentCondition, { conditionTypes, scripts: registry.scripts }, options);
}

/** The first part of a condition on profiles whose type was made for a session or an event, and so finds nothing. */
export function findPartForOtherItem(
  condition: Condition,
  registry: TypeRegistry,
  options: ResolveOptions,
): Pick<ResolvedCondition, "type" | "madeFor"> | undefined {
  const find = (part: ResolvedCondition): ResolvedCondition | undefined => {
    if (part.madeFor && part.madeFor !== "profile") return part;
    return part.looksBack ? undefined : part.children.map(find).find(Boolean);
  };
  return find(resolveTree(condition, registry, options));
}

export function refuseInput(error: InvalidInput): never {
  throw error;
}
