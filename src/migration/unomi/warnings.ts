import { definitionOf } from "../../conditions/built-in.ts";
import type { Lifetime } from "../../config/protocol.ts";
import { lifetimesOf } from "../../config/protocol.ts";
import type { Settings } from "../../config/settings.ts";
import type { CompilerOutput } from "../../engine/catalog/check.ts";
import { checkDefinition } from "../../engine/catalog/check.ts";
import { typed } from "../../engine/definitions/new-rule.ts";
import type { Engine } from "../../engine/engine.ts";
import { firstKept } from "../../engine/jobs/purge.ts";
import type { DefinitionKind, Definitions } from "../../model/definition-kinds.ts";
import { messageOf } from "../../model/errors.ts";
import type { ItemKind } from "../../model/items.ts";
import type { Script, Scripts } from "../../scripting/scripts.ts";
import type { UnomiCluster } from "./cluster.ts";
import { IMPORTED_KINDS, type ImportedDefinitions } from "./definitions.ts";
import { GENERATED_KEY } from "./items.ts";

const LEFT_BEHIND = {
  groovyAction: (id: string) => `The Groovy action ${id} cannot run here: write it as a plugin's ${id}.ts.`,
  topic: (id: string) => `The topic ${id} was not brought: topics belong to the GraphQL API.`,
  importConfig: (id: string) => `The import configuration ${id} was not brought: save it here once Unomi has stopped.`,
  exportConfig: (id: string) => `The export configuration ${id} was not brought: save it here once Unomi has stopped.`,
};
const OTHER_TYPES = [
  "profile",
  "profileAlias",
  "session",
  "event",
  "patch",
  "rulestats",
  "geonameentry",
  "clusterNode",
];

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
  const known = [...IMPORTED_KINDS, ...OTHER_TYPES, ...Object.keys(LEFT_BEHIND)];
  const unknown = await cluster.contentsBesides(known);
  return [...lines, ...unknown.map((what) => `${what} is not one of Unomi's own, and was not read.`)];
}

/** How much of what is here the next purge will delete. */
export async function foreseePurge(queries: Engine["queries"], settings: Settings): Promise<string[]> {
  const { purge } = settings.engine;
  const { session, event } = lifetimesOf(settings);
  const inDays = (amount: number | undefined, name: string): Lifetime =>
    amount ? { amount, unit: "days", setting: `org.apache.unomi.profile.purge.${name}` } : undefined;
  const limits: [ItemKind, path: string, Lifetime][] = [
    ["profile", "properties.lastVisit", inDays(purge.inactiveDays, "inactiveTime")],
    ["profile", "properties.firstVisit", inDays(purge.existDays, "existTime")],
    ["session", "timeStamp", session],
    ["event", "timeStamp", event],
  ];
  const lines: string[] = [];
  for (const [kind, propertyName, lifetime] of purge.intervalDays ? limits : []) {
    if (!lifetime) continue;
    const collection = queries.collection(kind);
    const test = {
      propertyName,
      comparisonOperator: "lessThan",
      propertyValueDate: firstKept(lifetime, collection.now),
    };
    const count = await collection.count(queries.where(collection, typed(`${kind}PropertyCondition`, test)));
    if (count === 0) continue;
    // The purge also asks their events, and spares those who have a recent one.
    const bound = propertyName === "properties.lastVisit" ? "up to " : "";
    const amount = `${bound}${count.toLocaleString("en")} of the ${kind}s`;
    const { setting } = lifetime;
    lines.push(`The next purge will delete ${amount}, as ${setting} is ${settings.raw.get(setting)}. -1 keeps them.`);
  }
  return lines;
}
