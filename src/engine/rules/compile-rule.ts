import type { ActionStep } from "../../actions/action.ts";
import { ActionParameters } from "../../actions/parameters.ts";
import { scriptReader } from "../../actions/references.ts";
import { compile } from "../../conditions/closure.ts";
import { inputsOf } from "../../conditions/inputs.ts";
import { NEVER } from "../../conditions/predicate.ts";
import { concernsEvents, resolve } from "../../conditions/resolve.ts";
import type { Rule } from "../../model/definition-kinds.ts";
import type { Action } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import { unknownName } from "../../model/nearest.ts";
import { joinPath } from "../../model/schema.ts";
import type { CompiledRule, RuleTypeRegistry } from "../contexts/compiled-definitions.ts";
import { trackedBy } from "./tracked-conditions.ts";

/** Throws `InvalidInput` for a rule that could never run as it is written. */
export function compileRule(rule: Rule, registry: RuleTypeRegistry): CompiledRule {
  const { condition, metadata } = rule;
  const origin = `rule ${rule.itemId}`;
  const options = { origin, path: "condition" };
  // As in Unomi, a rule that says nothing of events never runs.
  const predicate =
    condition && concernsEvents(condition, registry, options) ? resolve(condition, registry, options) : NEVER;
  return {
    rule,
    scope: metadata.scope === "systemscope" ? undefined : (metadata.scope ?? undefined),
    predicate,
    inputs: inputsOf(predicate),
    matches: compile(predicate),
    steps: rule.actions.map((action, index) => ({
      type: action.type,
      run: compileAction(action, registry, joinPath("actions", index), origin),
    })),
    tracked: condition ? trackedBy(condition, registry, origin) : undefined,
  };
}

function compileAction(action: Action, registry: RuleTypeRegistry, path: string, origin: string): ActionStep {
  const { actionTypes, executors, scripts } = registry;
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
  return prepare(
    new ActionParameters(action.parameterValues, path, (source) => scriptReader(scripts.mvel(source, origin))),
  );
}
