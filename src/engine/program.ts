import type { Executor } from "../actions/action.ts";
import { messageOf } from "../model/errors.ts";
import { indexPropertyTypes, type PropertyTypes } from "../model/property-type.ts";
import type { Log } from "../ops/log.ts";
import type { Scripts } from "../scripting/scripts.ts";
import type { Campaign, Goal, Rule, Scoring, Segment } from "./catalog/kinds.ts";
import type { Shelves } from "./catalog/shelves.ts";
import { campaignRules, goalRules } from "./goals/goal-rules.ts";
import { type CompiledRule, compileRule, type RuleVocabulary } from "./rules/compile-rule.ts";
import { RuleIndex } from "./rules/rule-index.ts";
import type { Tracked } from "./rules/tracked-conditions.ts";
import { type Classifier, compileScoring, compileSegment } from "./segments/classifier.ts";
import { ClassifierIndex } from "./segments/classifier-index.ts";
import { FilterTests } from "./visit/filter-tests.ts";

/** The definitions as they stood at one moment, compiled. A decision keeps one from start to end. */
export interface Program {
  readonly vocabulary: RuleVocabulary;
  readonly filterTests: FilterTests;
  readonly propertyTypes: PropertyTypes;
  readonly rules: RuleIndex;
  readonly tracked: readonly Tracked[];
  readonly classifiers: ClassifierIndex;
  /** Changes whenever what a segment or plan means may have. */
  fingerprint(classifierKey: string): string | undefined;
}

type Compiled = { rules: CompiledRule[] } | { classifier: Classifier; fingerprint: string } | { problem: string };

/** Compiles the shelves when they have changed, and of them only the definitions that did. */
export class Programs {
  private built: { version: number; program: Program } | undefined;
  private words: { made: readonly object[]; vocabulary: RuleVocabulary } | undefined;
  private compiled = new WeakMap<object, Compiled>();

  constructor(
    private readonly shelves: Shelves,
    private readonly scripts: Scripts,
    private readonly executors: ReadonlyMap<string, Executor>,
    private readonly log: Log,
  ) {}

  current(): Program {
    const { version } = this.shelves;
    if (this.built?.version !== version) this.built = { version, program: this.build() };
    return this.built.program;
  }

  /** Conditions run their scripts when they are resolved, so new script lists call for this. */
  recompile(): void {
    this.built = undefined;
    this.words = undefined;
  }

  /** Why an enabled definition is not in force, as when a type that it uses has been deleted. */
  problemWith(definition: object): string | undefined {
    this.current();
    const compiled = this.compiled.get(definition);
    return compiled && "problem" in compiled ? compiled.problem : undefined;
  }

  vocabulary(): RuleVocabulary {
    const { shelves, scripts, executors } = this;
    const [conditionTypes, actionTypes] = [shelves.list("conditionType"), shelves.list("actionType")];
    const made = [...conditionTypes, ...actionTypes];
    const known = this.words;
    if (known?.made.length === made.length && made.every((each, i) => each === known.made[i])) return known.vocabulary;
    const vocabulary: RuleVocabulary = {
      conditionTypes: new Map(conditionTypes.map((type) => [type.itemId, type])),
      actionTypes: new Map(actionTypes.map((type) => [type.itemId, type])),
      scripts,
      executors,
    };
    this.words = { made, vocabulary };
    this.compiled = new WeakMap();
    return vocabulary;
  }

  private build(): Program {
    const { shelves } = this;
    const vocabulary = this.vocabulary();
    const ruled = (rules: Rule[]): Compiled => ({ rules: rules.map((rule) => compileRule(rule, vocabulary)) });
    const classified = (classifier: Classifier): Compiled => {
      const meaning = Bun.hash.xxHash64(JSON.stringify(classifier.predicate)).toString(36);
      return { classifier, fingerprint: `${shelves.revision(classifier.kind, classifier.id)}/${meaning}` };
    };
    const all = [
      ...this.compileEach(shelves.list("rule"), (rule) => ruled([rule])),
      ...this.compileEach(shelves.list("goal"), (goal) => ruled(goalRules(goal))),
      ...this.compileEach(shelves.list("campaign"), (campaign) => ruled(campaignRules(campaign))),
      ...this.compileEach(shelves.list("segment"), (segment) => classified(compileSegment(segment, vocabulary))),
      ...this.compileEach(shelves.list("scoring"), (plan) => classified(compileScoring(plan, vocabulary))),
    ];
    const rules = all.flatMap((compiled) => ("rules" in compiled ? compiled.rules : []));
    const classifiers = all.filter((compiled) => "classifier" in compiled);
    const fingerprints = new Map(classifiers.map(({ classifier, fingerprint }) => [classifier.key, fingerprint]));
    return {
      vocabulary,
      filterTests: new FilterTests(vocabulary),
      propertyTypes: indexPropertyTypes(shelves.list("propertyType")),
      rules: new RuleIndex(rules),
      tracked: rules.flatMap(({ tracked }) => tracked ?? []),
      classifiers: new ClassifierIndex(classifiers.map(({ classifier }) => classifier)),
      fingerprint: (key) => fingerprints.get(key),
    };
  }

  private compileEach<T extends Rule | Goal | Campaign | Segment | Scoring>(
    definitions: T[],
    compile: (definition: T) => Compiled,
  ): Compiled[] {
    const compileOrReport = (definition: T): Compiled => {
      try {
        return compile(definition);
      } catch (error) {
        const { itemType: kind, itemId: id } = definition;
        this.log.warn("A definition cannot be used, and is left out", { kind, id, reason: messageOf(error) });
        return { problem: messageOf(error) };
      }
    };
    return definitions
      .filter(({ metadata }) => metadata.enabled)
      .map((definition) => {
        const compiled = this.compiled.get(definition) ?? compileOrReport(definition);
        this.compiled.set(definition, compiled);
        return compiled;
      });
  }
}
