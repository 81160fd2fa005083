import type { Executor, Step } from "../../actions/action.ts";
import { Parameters } from "../../actions/parameters.ts";
import { scriptReader } from "../../actions/references.ts";
import { compile, type Facts } from "../../conditions/closure.ts";
import { type Needs, needsOf } from "../../conditions/needs.ts";
import { NEVER, type Predicate } from "../../conditions/predicate.ts";
import { concernsEvents, resolve, type Vocabulary } from "../../conditions/resolve.ts";
import type { Action, ActionType } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import { unknownName } from "../../model/nearest.ts";
import { joinPath } from "../../model/schema.ts";
import type { Rule } from "../catalog/kinds.ts";
import { type Tracked, trackedBy } from "./tracked-conditions.ts";

export interface RuleVocabulary extends Vocabulary {
  actionTypes: ReadonlyMap<string, ActionType>;
  executors: ReadonlyMap<string, Executor>;
}

export interface CompiledRule {
  readonly rule: Rule;
  /** Absent for a rule of every scope. */
  readonly scope: string | undefined;
  readonly predicate: Predicate;
  readonly needs: Needs;
  matches(facts: Facts): boolean;
  readonly steps: readonly { type: string; run: Step }[];
  readonly tracked: Tracked | undefined;
}

/** Throws `InvalidInput` for a rule that could never run as it is written. */
export function compileRule(rule: Rule, vocabulary: RuleVocabulary): CompiledRule {
  const { condition, metadata } = rule;
  const origin = `rule ${rule.itemId}`;
  const options = { origin, path: "condition" };
  // As in Unomi, a rule that says nothing of events never runs.
  const predicate =
    condition && concernsEvents(condition, vocabulary, options) ? resolve(condition, vocabulary, options) : NEVER;
  return {
    rule,
    scope: metadata.scope === "systemscope" ? undefined : (metadata.scope ?? undefined),
    predicate,
    needs: needsOf(predicate),
    matches: compile(predicate),
    steps: rule.actions.map((action, index) => ({
      type: action.type,
      run: compileAction(action, vocabulary, joinPath("actions", index), origin),
    })),
    tracked: condition ? trackedBy(condition, vocabulary, origin) : undefined,
  };
}

function compileAction(action: Action, vocabulary: RuleVocabulary, path: string, origin: string): Step {
  const { actionTypes, executors, scripts } = vocabulary;
  const type = actionTypes.get(action.type);
  if (!type)
    throw new InvalidInput(unknownName("action type", action.type, actionTypes.keys()), joinPath(path, "type"));
  const prepare = executors.get(type.actionExecutor ?? "");
  if (!prepare) {
    // The rule's other actions still run, as they do in Unomi while a plugin is missing.
    return () => {
      throw new Error(`no plugin provides the executor "${type.actionExecutor}"`);
    };
  }
  return prepare(new Parameters(action.parameterValues, path, (source) => scriptReader(scripts.mvel(source, origin))));
}
