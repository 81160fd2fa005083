import type { ActionStep } from "../../actions/action.ts";
import { ActionParameters } from "../../actions/parameters.ts";
import { scriptReader } from "../../actions/references.ts";
import { compile } from "../../conditions/closure.ts";
import { inputsOf } from "../../conditions/inputs.ts";
import type { Predicate } from "../../conditions/predicate.ts";
import { allOf, NEVER } from "../../conditions/predicate.ts";
import { concernsEvents, resolve } from "../../conditions/resolve.ts";
import type { ResolveOptions } from "../../conditions/resolver.ts";
import type { Rule } from "../../model/definition-kinds.ts";
import type { Action } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import { unknownName } from "../../model/nearest.ts";
import { joinPath } from "../../model/schema.ts";
import type { CompiledRule, RuleTypeRegistry } from "../contexts/compiled-definitions.ts";
import { trackedBy } from "./tracked-conditions.ts";

interface CompileOptions extends Pick<ResolveOptions, "onMisspelling"> {
  /** What must hold besides the rule's own condition. */
  also?: Predicate[];
}

/** Throws `InvalidInput` for a rule that could never run as it is written. */
export function compileRule(
  rule: Rule,
  registry: RuleTypeRegistry,
  { also = [], onMisspelling }: CompileOptions = {},
): CompiledRule {
  const { condition, metadata } = rule;
  const origin = `rule ${rule.itemId}`;
  const options = { origin, path: "condition", onMisspelling };
  // As in Unomi, a rule that says nothing of events never runs.
  const predicate =
    condition && concernsEvents(condition, registry, options)
      ? allOf(resolve(condition, registry, options), ...also)
      : NEVER;
  return {
    rule,
    scope: metadata.scope === "systemscope" ? undefined : (metadata.scope ?? undefined),
    predicate,
    inputs: inputsOf(predicate),
    matches: compile(predicate),
    steps: rule.actions.map((action, index) => ({
      type: action.type,
      run: compileAction(action, registry, { ...options, path: joinPath("actions", index) }),
    })),
    tracked: condition ? trackedBy(condition, registry, origin) : undefined,
  };
}

function compileAction(
  action: Action,
  registry: RuleTypeRegistry,
  { path, origin, onMisspelling }: ResolveOptions,
): ActionStep {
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
  const parameters = new ActionParameters(action.parameterValues, path, (source) =>
    scriptReader(scripts.mvel(source, origin)),
  );
  const step = prepare(parameters);
  const misspelling = onMisspelling && parameters.misspelling(type.parameters.map(({ id }) => id));
  if (misspelling) onMisspelling(misspelling);
  return step;
}
