import type { Executor } from "../../actions/action.ts";
import { FilterCache } from "../../conditions/filter-cache.ts";
import type {
  Campaign,
  DefinitionKind,
  Definitions,
  Experience,
  Goal,
  Rule,
  Scoring,
  Segment,
  Webhook,
} from "../../model/definition-kinds.ts";
import { messageOf } from "../../model/errors.ts";
import { indexPropertyTypes } from "../../model/property-type.ts";
import type { Log } from "../../ops/log.ts";
import type { Scripts } from "../../scripting/scripts.ts";
import type { CompiledExperience, CompiledRule, RuleTypeRegistry } from "../contexts/compiled-definitions.ts";
import type { DefinitionStore } from "../definitions/definition-store.ts";
import { compileExperience } from "../experiences/compile-experience.ts";
import { webhookRule } from "../outbox/webhook-rule.ts";
import { compileRule } from "../rules/compile-rule.ts";
import { campaignRules, goalRules } from "../rules/goal-rules.ts";
import { RuleIndex } from "../rules/rule-index.ts";
import type { AppliedVersions } from "../segments/applied-versions.ts";
import { type Classifier, compileScoring, compileSegment } from "../segments/classifier.ts";
import { ClassifierIndex } from "../segments/classifier-index.ts";
import { IndexedUpdater } from "../segments/segment-updater.ts";
import type { CompilerOutput } from "./check.ts";
import { findFlaw } from "./check.ts";

type CompileResult =
  | { rules: CompiledRule[]; experience?: CompiledExperience }
  | { classifier: Classifier; fingerprint: string }
  | { problem: string };

/** Compiles the definitions when they have changed, and of them only the definitions that did. */
export class DefinitionCompiler {
  private built: { version: number; compiled: CompilerOutput } | undefined;
  private types: { made: readonly object[]; registry: RuleTypeRegistry } | undefined;
  private compiled = new WeakMap<object, CompileResult>();

  constructor(
    private readonly definitions: DefinitionStore,
    private readonly scripts: Scripts,
    private readonly executors: ReadonlyMap<string, Executor>,
    private readonly appliedVersions: AppliedVersions,
    private readonly log: Log,
  ) {}

  current(): CompilerOutput {
    const { version } = this.definitions;
    if (this.built?.version !== version) this.built = { version, compiled: this.build() };
    return this.built.compiled;
  }

  /** Conditions run their scripts when they are resolved, so new script lists call for this. */
  recompile(): void {
    this.built = undefined;
    this.types = undefined;
  }

  /** Why an enabled definition cannot work, as when a type that it uses has been deleted. */
  problemWith<K extends DefinitionKind>(kind: K, definition: Definitions[K]): string | undefined {
    const output = this.current();
    const compiled = this.compiled.get(definition);
    if (!compiled) return undefined;
    return "problem" in compiled
      ? `${compiled.problem}. It is not in force until that is corrected.`
      : findFlaw(kind, definition, output);
  }

  registry(): RuleTypeRegistry {
    const { definitions, scripts, executors } = this;
    const [conditionTypes, actionTypes] = [definitions.list("conditionType"), definitions.list("actionType")];
    const made = [...conditionTypes, ...actionTypes];
    const known = this.types;
    if (known?.made.length === made.length && made.every((each, i) => each === known.made[i])) return known.registry;
    const registry: RuleTypeRegistry = {
      conditionTypes: new Map(conditionTypes.map((type) => [type.itemId, type])),
      actionTypes: new Map(actionTypes.map((type) => [type.itemId, type])),
      scripts,
      executors,
    };
    this.types = { made, registry };
    this.compiled = new WeakMap();
    return registry;
  }

  private build(): CompilerOutput {
    const { definitions } = this;
    const registry = this.registry();

    const classified = (classifier: Classifier): CompileResult => {
      const meaning = Bun.hash
        .xxHash64(JSON.stringify(classifier.kind === "scoring" ? classifier.outdated : classifier.predicate))
        .toString(36);
      return { classifier, fingerprint: `${definitions.revision(classifier.kind, classifier.id)}/${meaning}` };
    };
    const all = [
      ...this.compileEach(definitions.list("rule"), (rule) => ({ rules: [compileRule(rule, registry)] })),
      ...this.compileEach(definitions.list("goal"), (goal) => ({ rules: goalRules(goal, registry) })),
      ...this.compileEach(definitions.list("campaign"), (campaign) => ({ rules: campaignRules(campaign, registry) })),
      ...this.compileEach(definitions.list("experience"), (definition) => {
        const experience = compileExperience(definition, registry);
        return { rules: experience.goal ? [experience.goal.rule] : [], experience };
      }),
      ...this.compileEach(definitions.list("webhook"), (webhook) => ({ rules: [webhookRule(webhook, registry)] })),
      ...this.compileEach(definitions.list("segment"), (segment) => classified(compileSegment(segment, registry))),
      ...this.compileEach(definitions.list("scoring"), (scoring) => classified(compileScoring(scoring, registry))),
    ];
    const rules = all.flatMap((compiled) => ("rules" in compiled ? compiled.rules : []));
    const experiences = all.flatMap((compiled) => ("rules" in compiled && compiled.experience) || []);
    const classifiers = all.filter((compiled) => "classifier" in compiled);
    const fingerprints = new Map(classifiers.map(({ classifier, fingerprint }) => [classifier.key, fingerprint]));
    const index = new ClassifierIndex(classifiers.map(({ classifier }) => classifier));
    const output: CompilerOutput = {
      registry,
      filterCache: new FilterCache(registry),
      propertyTypes: indexPropertyTypes(definitions.list("propertyType")),
      rules: new RuleIndex(rules),
      tracked: rules.flatMap(({ tracked }) => tracked ?? []),
      experiences: new Map(experiences.map((each) => [each.experience.itemId, each])),
      classifiers: index,
      fingerprint: (key) => fingerprints.get(key),
      segmentUpdaterFor: (profile) => new IndexedUpdater(index, profile, this.appliedVersions.affected(output)),
    };
    return output;
  }

  private compileEach<T extends Rule | Goal | Campaign | Experience | Webhook | Segment | Scoring>(
    definitions: T[],
    compile: (definition: T) => CompileResult,
  ): CompileResult[] {
    const compileOrReport = (definition: T): CompileResult => {
      try {
        return compile(definition);
      } catch (error) {
        const { itemType: kind, itemId: id } = definition;
        this.log.warn("A definition cannot be used, and is left out", { kind, id, reason: messageOf(error) });
        return { problem: messageOf(error) };
      }
    };
    return definitions
      .filter(({ itemType, metadata }) => metadata.enabled || itemType === "experience")
      .map((definition) => {
        const compiled = this.compiled.get(definition) ?? compileOrReport(definition);
        this.compiled.set(definition, compiled);
        return compiled;
      });
  }
}
