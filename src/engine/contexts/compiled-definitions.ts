import type { ActionStep, Executor } from "../../actions/action.ts";
import type { Facts, Subjects } from "../../conditions/closure.ts";
import type { FilterCache } from "../../conditions/filter-cache.ts";
import type { PredicateInputs } from "../../conditions/inputs.ts";
import type { Predicate, TalliedEvents } from "../../conditions/predicate.ts";
import type { TypeRegistry } from "../../conditions/resolver.ts";
import type { Experience, Rule } from "../../model/definition-kinds.ts";
import type { ActionType, Condition } from "../../model/definitions.ts";
import type { Audience } from "../../model/experience.ts";
import type { Event, Profile } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import type { PropertyTypes } from "../../model/property-type.ts";
import type { WorkBudget } from "../../model/work-budget.ts";

export interface RuleTypeRegistry extends TypeRegistry {
  actionTypes: ReadonlyMap<string, ActionType>;
  executors: ReadonlyMap<string, Executor>;
}

export interface CompiledRule {
  readonly rule: Rule;
  /** Absent for a rule of every scope. */
  readonly scope: string | undefined;
  readonly predicate: Predicate;
  readonly inputs: PredicateInputs;
  matches(facts: Facts): boolean;
  readonly steps: readonly { type: string; run: ActionStep }[];
  readonly tracked: Tracked | undefined;
  /** It raises no `ruleFired`. */
  readonly isSilent?: boolean;
}

/** A form or a video that a tracker should watch, and the pages on which it should. */
export interface Tracked {
  condition: Condition;
  appliesTo(source: JsonObject | undefined, now: number): boolean;
}

export interface CompiledExperience {
  readonly experience: Experience;
  readonly audiences: readonly { audience: Audience; holds(facts: Facts): boolean }[];
  /** The past events to load before the audiences are tested. */
  readonly histories: readonly TalliedEvents[];
  /** Its rule notes conversions. */
  readonly goal: { rule: CompiledRule; amountOf(event: Event): number } | undefined;
}

export interface RuleLookup {
  /** Whether any rule waits for `segmentEntered` or `segmentLeft`. */
  readonly hearsOfSegments: boolean;
  has(ruleId: string): boolean;
  listensTo(eventType: string): boolean;
  listenersOf(eventType: string): CompiledRule[];
  /** In firing order. Their conditions have yet to be tested. */
  candidates(event: Event, subjects: Subjects): readonly CompiledRule[];
}

/** Keeps one profile's segments and scores right through one transaction, and works out only those that can have changed. */
export interface SegmentUpdater {
  readonly hasDue: boolean;
  /** For a profile whose stored results cannot be relied on. */
  expectAll(): void;
  /** After an event was stored. Returns whether anything counts events. */
  expectRecount(): boolean;
  /** For segments and scoring plans that have changed. */
  expectKeys(keys: readonly string[]): void;
  /** Returns whether the profile changed. It waits only to read past events, or to let others run. */
  update(reader: FactReader): boolean | Promise<boolean>;
}

export interface FactReader {
  /** Conditions on past events read what `loadHistories` fetched. */
  facts(event?: Event): Facts;
  loadHistories(events: readonly TalliedEvents[]): Promise<void> | undefined;
  readonly budget: WorkBudget;
}

/** The definitions as they stood at one moment, ready to run. A transaction keeps one from start to end. */
export interface CompiledDefinitions {
  readonly registry: RuleTypeRegistry;
  readonly filterCache: FilterCache;
  readonly propertyTypes: PropertyTypes;
  readonly rules: RuleLookup;
  readonly tracked: readonly Tracked[];
  /** Paused ones too, since those who saw them can still convert. */
  readonly experiences: ReadonlyMap<string, CompiledExperience>;
  segmentUpdaterFor(profile: Profile): SegmentUpdater;
}
