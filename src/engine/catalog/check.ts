import { checkConditionType, resolve } from "../../conditions/resolve.ts";
import type { DefinitionKind, Definitions } from "../../model/definition-kinds.ts";
import type { Condition } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import { compileRule } from "../rules/compile-rule.ts";
import { type Classifier, compileScoring, compileSegment } from "../segments/classifier.ts";
import { DependencyGraph } from "../segments/dependency-graph.ts";
import type { CompilerOutput } from "./definition-compiler.ts";

type Checks = { [K in DefinitionKind]?: (definition: Definitions[K], compiled: CompilerOutput) => void };

const CHECKS: Checks = {
  rule: (rule, { registry }) => rule.metadata.missingPlugins || compileRule(rule, registry),
  segment: (segment, compiled) => refuseCycle(compileSegment(segment, compiled.registry), compiled, "condition"),
  scoring: (scoring, compiled) => refuseCycle(compileScoring(scoring, compiled.registry), compiled, "elements"),
  goal: ({ itemId, startEvent, targetEvent }, compiled) => {
    checkConditions({ startEvent, targetEvent }, `goal ${itemId}`, compiled);
  },
  campaign: ({ itemId, entryCondition }, compiled) =>
    checkConditions({ entryCondition }, `campaign ${itemId}`, compiled),
  conditionType: (type, { registry }) => checkConditionType(type, registry),
};

/** Throws `InvalidInput` for a definition that could not be put in force beside the others. */
export function checkDefinition<K extends DefinitionKind>(
  kind: K,
  definition: Definitions[K],
  compiled: CompilerOutput,
): void {
  CHECKS[kind]?.(definition, compiled);
}

function checkConditions(
  fields: Record<string, Condition | null | undefined>,
  origin: string,
  compiled: CompilerOutput,
): void {
  for (const [path, condition] of Object.entries(fields)) {
    if (condition) resolve(condition, compiled.registry, { origin, path });
  }
}

function refuseCycle(classifier: Classifier, { classifiers }: CompilerOutput, path: string): void {
  const others = classifiers.all.filter(({ key }) => key !== classifier.key);
  const cycle = new DependencyGraph([...others, classifier]).cycleThrough(classifier);
  if (cycle) throw new InvalidInput(`it would build on itself: ${cycle.join(" > ")}`, path);
}
