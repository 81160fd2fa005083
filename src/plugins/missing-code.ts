import { definitionOf } from "../conditions/built-in.ts";
import type { RuleTypeRegistry } from "../engine/contexts/compiled-definitions.ts";
import type { Log } from "../ops/log.ts";
import type { Bundle } from "./bundles.ts";
import type { PluginDefinition } from "./definitions.ts";

/** Names each action and condition that a plugin wrote in Java or Groovy, and that nothing stands in for. */
export function reportMissingCode(
  bundles: readonly Bundle[],
  definitions: readonly PluginDefinition[],
  { executors, conditionTypes }: RuleTypeRegistry,
  log: Log,
): void {
  const written = new Set(bundles.flatMap(({ actionFiles }) => [...actionFiles.keys()]));
  const report = (plugin: string, action: string, executor: string): void => {
    const name = executor.replace(/^groovy:/, "");
    if (executors.has(executor) || written.has(name)) return;
    const language = name === executor ? "Java" : "Groovy";
    const remedy = `write it as ${name}.ts; see docs/scripting.md`;
    log.warn(`A plugin's action needs ${language} code, which cannot run here`, { plugin, action, remedy });
  };
  const types = definitions.filter(({ kind }) => kind === "actionType");
  for (const { plugin, id, json } of types) report(plugin, id, String(json.actionExecutor ?? id));
  const declared = new Set(types.map(({ json }) => json.actionExecutor));
  for (const { name: plugin, groovyActions } of bundles) {
    for (const name of groovyActions) if (!declared.has(`groovy:${name}`)) report(plugin, name, `groovy:${name}`);
  }
  for (const { plugin, kind, id } of definitions) {
    const type = kind === "conditionType" ? conditionTypes.get(id) : undefined;
    if (!type || type.parentCondition || definitionOf(type)) continue;
    const remedy = "give it a parentCondition";
    log.warn("A plugin's condition needs Java code, which cannot run here", { plugin, condition: id, remedy });
  }
}
