import {
  checkConditionType,
  concernsEvents,
  findPartForOtherItem,
  refuseInput,
  resolve,
} from "../../conditions/resolve.ts";
import type { ResolveOptions } from "../../conditions/resolver.ts";
import type { DefinitionKind, Definitions } from "../../model/definition-kinds.ts";
import type { Condition } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import { joinPath } from "../../model/schema.ts";
import type { CompiledDefinitions } from "../contexts/compiled-definitions.ts";
import { compileRule } from "../rules/compile-rule.ts";
import { type Classifier, compileScoring, compileSegment } from "../segments/classifier.ts";
import type { CompiledSegments } from "../segments/classifier-index.ts";
import { DependencyGraph } from "../segments/dependency-graph.ts";

export type CompilerOutput = CompiledDefinitions & CompiledSegments;

type Checks = { [K in DefinitionKind]?: (definition: Definitions[K], compiled: CompilerOutput) => void };

const CHECKS: Checks = {
  rule: (rule, { registry }) =>
    rule.metadata.missingPlugins || compileRule(rule, registry, { onMisspelling: refuseInput }),
  segment: (segment, compiled) => refuseCycle(compileSegment(segment, compiled.registry), compiled, "condition"),
  scoring: (scoring, compiled) => refuseCycle(compileScoring(scoring, compiled.registry), compiled, "elements"),
  campaign: ({ startDate, endDate }) => {
    if (startDate && endDate && Date.parse(endDate) < Date.parse(startDate))
      throw new InvalidInput("lies before startDate", "endDate");
  },
  conditionType: (type, { registry }) => checkConditionType(type, registry),
};

type ConditionsOf = {
  [K in DefinitionKind]?: (definition: Definitions[K]) => Record<string, Condition | null | undefined>;
};

/** By their paths. */
const CONDITIONS: ConditionsOf = {
  rule: ({ condition, metadata }) => (metadata.missingPlugins ? {} : { condition }),
  segment: ({ condition }) => ({ condition }),
  webhook: ({ condition }) => ({ condition }),
  scoring: ({ elements }) =>
    Object.fromEntries(elements.map(({ condition }, index) => [joinPath("elements", index, "condition"), condition])),
  goal: ({ startEvent, targetEvent }) => ({ startEvent, targetEvent }),
  campaign: ({ entryCondition }) => ({ entryCondition }),
  experience: ({ audiences, goal }) => ({
    ...Object.fromEntries(
      audiences.map(({ condition }, index) => [joinPath("audiences", index, "condition"), condition]),
    ),
    "goal.condition": goal?.condition,
  }),
};

function conditionsOf<K extends DefinitionKind>(kind: K, definition: Definitions[K]): [Condition, ResolveOptions][] {
  const subject = kind === "segment" || kind === "scoring" ? "profile" : undefined;
  return Object.entries(CONDITIONS[kind]?.(definition) ?? {}).flatMap(
    ([path, condition]): [Condition, ResolveOptions][] =>
      condition ? [[condition, { origin: `${kind} ${definition.itemId}`, path, subject }]] : [],
  );
}

/** Throws `InvalidInput` for a definition that could not be put in force beside the others. */
export function checkDefinition<K extends DefinitionKind>(
  kind: K,
  definition: Definitions[K],
  compiled: CompilerOutput,
): void {
  CHECKS[kind]?.(definition, compiled);
  for (const [condition, options] of conditionsOf(kind, definition)) {
    resolve(condition, compiled.registry, { ...options, onMisspelling: refuseInput });
  }
}

/** Why a definition that compiles will not do what its author meant, with the remedy. */
export function findFlaw<K extends DefinitionKind>(
  kind: K,
  definition: Definitions[K],
  compiled: CompilerOutput,
): string | undefined {
  try {
    checkDefinition(kind, definition, compiled);
  } catch (error) {
    if (error instanceof InvalidInput) return `${error.message}. Correct that, and save it again.`;
    throw error;
  }
  const { registry } = compiled;
  for (const [condition, options] of conditionsOf(kind, definition)) {
    const part = options.subject && findPartForOtherItem(condition, registry, options);
    if (part) {
      const remedy =
        part.madeFor === "event"
          ? "Put it inside a pastEventCondition."
          : "Copy the value to the profile with a rule, and test it there.";
      return `${part.type} reads the ${part.madeFor}, but only the profile is at hand here. ${remedy}`;
    }
    const awaitsEvents = !options.subject && !options.path?.startsWith("audiences");
    if (awaitsEvents && !concernsEvents(condition, registry, options)) return `${options.path} ${NAMES_NO_EVENT}`;
  }
  return undefined;
}

const NAMES_NO_EVENT = "says nothing about the event, so it never runs. Add an eventTypeCondition.";

function refuseCycle(classifier: Classifier, { classifiers }: CompilerOutput, path: string): void {
  const others = classifiers.all.filter(({ key }) => key !== classifier.key);
  const cycle = new DependencyGraph([...others, classifier]).cycleThrough(classifier);
  if (cycle) throw new InvalidInput(`it would build on itself: ${cycle.join(" > ")}`, path);
}
