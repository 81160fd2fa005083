import type { Predicate } from "../../conditions/predicate.ts";
import type { Campaign, Experience, Goal, Webhook } from "../../model/definition-kinds.ts";
import type { Condition } from "../../model/definitions.ts";
import { metadata } from "../../model/definitions.ts";
import type { CompiledRule, RuleTypeRegistry } from "../contexts/compiled-definitions.ts";
import { newRule } from "../definitions/new-rule.ts";
import { compileRule } from "./compile-rule.ts";

// Other definitions work through rules that are derived from them and never stored, so none can be left behind.

export interface Derivation {
  stage: "Start" | "Target" | "Entry" | "Conversion" | "Delivery";
  condition: Condition;
  /** Built as predicates and steps, and not as text to be parsed, so that an id may hold any character. */
  also: Predicate[];
  steps: CompiledRule["steps"];
  priority?: number;
}

export function deriveRule(
  owner: Goal | Campaign | Experience | Webhook,
  derivation: Derivation,
  registry: RuleTypeRegistry,
): CompiledRule {
  const { stage, condition, also, steps, priority } = derivation;
  const { id, name, scope, enabled } = owner.metadata;
  const described = { id: `${id}${stage}Event`, name: `${stage} of ${owner.itemType} ${name ?? id}` };
  const rule = newRule(metadata({ ...described, scope, enabled, hidden: true }), condition, [], priority);
  return { ...compileRule(rule, registry, { also }), steps };
}

/** An experience or a webhook sees events of every scope, since a back end's have none, and raises no `ruleFired`. */
export function deriveSilentRule(
  owner: Experience | Webhook,
  derivation: Derivation,
  registry: RuleTypeRegistry,
): CompiledRule {
  return {
    ...deriveRule({ ...owner, metadata: { ...owner.metadata, scope: undefined } }, derivation, registry),
    isSilent: true,
  };
}
