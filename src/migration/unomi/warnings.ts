import { definitionOf } from "../../conditions/built-in.ts";
import type { Settings } from "../../config/settings.ts";
import type { CompilerOutput } from "../../engine/catalog/check.ts";
import { checkDefinition } from "../../engine/catalog/check.ts";
import { typed } from "../../engine/definitions/new-rule.ts";
import type { Engine } from "../../engine/engine.ts";
import type { DefinitionKind, Definitions } from "../../model/definition-kinds.ts";
import { messageOf } from "../../model/errors.ts";
import type { ItemKind } from "../../model/items.ts";
import type { Script, Scripts } from "../../scripting/scripts.ts";
import type { UnomiCluster } from "./cluster.ts";
import { IMPORTED_KINDS, type ImportedDefinitions } from "./definitions.ts";
import { GENERATED_KEY } from "./items.ts";

const LEFT_BEHIND = {
  groovyAction: (id: string) => `The Groovy action ${id} cannot run here: write it as a plugin's ${id}.ts.`,
  importConfig: (id: string) => `The import configuration ${id} was not brought: save it here once Unomi has stopped.`,
  exportConfig: (id: string) => `The export configuration ${id} was not brought: save it here once Unomi has stopped.`,
};
const OTHER_TYPES = ["profile", "session", "event", "patch", "rulestats", "geonameentry"];

/** What keeps imported definitions from working as they did. */
export function reviewDefinitions(
  { catalog, compiler }: Pick<Engine, "catalog" | "compiler">,
  all: ImportedDefinitions[],
): string[] {
  const compiled = compiler.current();
  const { actionTypes, conditionTypes, executors } = compiled.registry;

  function* missingCode(kind: DefinitionKind, id: string): Iterable<string> {
    const conditionType = kind === "conditionType" ? conditionTypes.get(id) : undefined;
    if (conditionType && !conditionType.parentCondition && !definitionOf(conditionType)) {
      yield "is Java code, which cannot run here: give it a parentCondition";
    }
    const actions = kind === "rule" ? catalog.get(kind, id)?.actions : [];
    for (const type of new Set(actions?.map((action) => action.type))) {
      const executor = actionTypes.get(type)?.actionExecutor;
      if (!executor || executors.has(executor)) continue;
      const file = `${executor.replace(/^groovy:/, "")}.ts`;
      const language = executor.startsWith("groovy:") ? "Groovy" : "Java";
      yield `uses the ${language} action ${type}, which fails until a plugin has ${file}`;
    }
  }

  return all.flatMap(([kind, id]) => {
    const definition = catalog.get(kind, id);
    if (!definition || ("metadata" in definition && !definition.metadata.enabled)) return [];
    const readsCount = JSON.stringify(definition).includes(`.${GENERATED_KEY}`);
    const problems = [
      ...missingCode(kind, id),
      ...faultsOf(kind, definition, compiled),
      ...(readsCount ? ["reads a count that Unomi generated: use a pastEventCondition"] : []),
    ];
    return problems.map((problem) => `The ${kind} ${id} ${problem}.`);
  });
}

/** Compiling is the one sure way to find every expression. */
function faultsOf<K extends DefinitionKind>(
  kind: K,
  definition: Definitions[K],
  compiled: CompilerOutput,
): Set<string> {
  const faults = new Set<string>();
  const { mvel, property } = compiled.registry.scripts;
  const examine = (script: Script): Script => {
    const refusal = script.refusal();
    const remedy = refusal?.allowPattern ? `; to allow it, list ${JSON.stringify(refusal.allowPattern)}` : "";
    if (refusal) faults.add(`has the refused script ${JSON.stringify(script.source)}: ${refusal.reason}${remedy}`);
    return script;
  };
  const scripts: Scripts = {
    mvel: (source, origin) => examine(mvel(source, origin)),
    property(name, root, origin) {
      const lookup = property(name, root, origin);
      if ("script" in lookup) examine(lookup.script);
      return lookup;
    },
  };
  try {
    checkDefinition(kind, definition, { ...compiled, registry: { ...compiled.registry, scripts } });
  } catch (error) {
    faults.add(`is not in force: ${messageOf(error)}`);
  }
  return faults;
}

export async function findLeftBehind(cluster: UnomiCluster): Promise<string[]> {
  const lines: string[] = [];
  for (const [itemType, describe] of Object.entries(LEFT_BEHIND)) {
    for (const { _id } of await cluster.all(itemType)) lines.push(describe(_id));
  }
  const unknown = await cluster.indicesBesides([...IMPORTED_KINDS, ...OTHER_TYPES, ...Object.keys(LEFT_BEHIND)]);
  return [...lines, ...unknown.map((index) => `The index ${index} is not one of Unomi's own, and was not read.`)];
}

/** How much of what is here the next purge will delete. */
export async function foreseePurge(queries: Engine["queries"], purge: Settings["engine"]["purge"]): Promise<string[]> {
  const limits: [ItemKind, path: string, limit: number | undefined, unit: string, setting: string][] = [
    ["profile", "properties.lastVisit", purge.inactiveDays, "d", "profile.purge.inactiveTime"],
    ["profile", "properties.firstVisit", purge.existDays, "d", "profile.purge.existTime"],
    ["session", "timeStamp", purge.eventMonths, "M/M", "event.purge.existTime"],
    ["event", "timeStamp", purge.eventMonths, "M/M", "event.purge.existTime"],
  ];
  const lines: string[] = [];
  for (const [kind, propertyName, limit, unit, setting] of purge.intervalDays ? limits : []) {
    if (!limit) continue;
    const collection = queries.collection(kind);
    const test = { propertyName, comparisonOperator: "lessThan", propertyValueDateExpr: `now-${limit}${unit}` };
    const count = await collection.count(queries.where(collection, typed(`${kind}PropertyCondition`, test)));
    if (count === 0) continue;
    const amount = `${count.toLocaleString("en")} of the ${kind}s`;
    lines.push(`The next purge will delete ${amount}, as org.apache.unomi.${setting} is ${limit}. -1 keeps them.`);
  }
  return lines;
}
