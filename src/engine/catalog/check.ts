import { checkConditionType, resolve } from "../../conditions/resolve.ts";
import type { Condition } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import type { Program } from "../program.ts";
import { compileRule } from "../rules/compile-rule.ts";
import { type Classifier, compileScoring, compileSegment } from "../segments/classifier.ts";
import { Dependencies } from "../segments/dependencies.ts";
import type { DefinitionKind, Definitions } from "./kinds.ts";

type Checks = { [K in DefinitionKind]?: (definition: Definitions[K], program: Program) => void };

const CHECKS: Checks = {
  rule: (rule, { vocabulary }) => rule.metadata.missingPlugins || compileRule(rule, vocabulary),
  segment: (segment, program) => refuseCycle(compileSegment(segment, program.vocabulary), program, "condition"),
  scoring: (plan, program) => refuseCycle(compileScoring(plan, program.vocabulary), program, "elements"),
  goal: ({ itemId, startEvent, targetEvent }, program) => {
    checkConditions({ startEvent, targetEvent }, `goal ${itemId}`, program);
  },
  campaign: ({ itemId, entryCondition }, program) => checkConditions({ entryCondition }, `campaign ${itemId}`, program),
  conditionType: (type, { vocabulary }) => checkConditionType(type, vocabulary),
};

/** Throws `InvalidInput` for a definition that could not be put in force beside the others. */
export function checkDefinition<K extends DefinitionKind>(kind: K, definition: Definitions[K], program: Program): void {
  CHECKS[kind]?.(definition, program);
}

function checkConditions(fields: Record<string, Condition | null | undefined>, origin: string, program: Program): void {
  for (const [path, condition] of Object.entries(fields)) {
    if (condition) resolve(condition, program.vocabulary, { origin, path });
  }
}

function refuseCycle(classifier: Classifier, { classifiers }: Program, path: string): void {
  const others = classifiers.all.filter(({ key }) => key !== classifier.key);
  const cycle = new Dependencies([...others, classifier]).cycleThrough(classifier);
  if (cycle) throw new InvalidInput(`it would build on itself: ${cycle.join(" > ")}`, path);
}
