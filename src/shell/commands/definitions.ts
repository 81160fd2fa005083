import type { Engine } from "../../engine/engine.ts";
import type { Tally } from "../../engine/rules/statistics.ts";
import type { Metadata } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import { fold } from "../../model/fold.ts";
import type { Call, Command } from "../command.ts";
import { type Columns, printTable } from "../table.ts";
import { DEFAULT_ENTRIES } from "./items.ts";
import { notFound, viewCommand } from "./view.ts";

type Kind = "rule" | "segment" | "actionType" | "conditionType";

const mark = (isSet: boolean): string => (isSet ? "x" : "");

const TYPE_COLUMNS: Columns<Metadata> = {
  Id: ({ id }) => id,
  Name: ({ name }) => name,
  "System tags": ({ systemTags }) => systemTags,
};

const SEGMENT_COLUMNS: Columns<Metadata> = {
  Enabled: ({ enabled }) => mark(enabled),
  Hidden: ({ hidden }) => mark(hidden),
  Id: ({ id }) => id,
  Scope: ({ scope }) => scope,
  Name: ({ name }) => name,
  "System tags": ({ systemTags }) => systemTags,
};

const RULE_COLUMNS: Columns<Metadata & Tally> = {
  Activated: ({ enabled }) => mark(enabled),
  Hidden: ({ hidden }) => mark(hidden),
  "Read-only": ({ readOnly }) => mark(readOnly),
  Identifier: ({ id }) => id,
  Scope: ({ scope }) => scope,
  Name: ({ name }) => name,
  Tags: ({ tags }) => tags,
  "System tags": ({ systemTags }) => systemTags,
  Executions: ({ executionCount }) => executionCount,
  "Conditions [ms]": ({ conditionsTime }) => conditionsTime,
  "Actions [ms]": ({ actionsTime }) => actionsTime,
};

const UNUSED: Tally = { executionCount: 0, conditionsTime: 0, actionsTime: 0, failureCount: 0 };

/** Rules, segments, and the types of actions and conditions. */
export function definitionCommands({ catalog, statistics }: Pick<Engine, "catalog" | "statistics">): Command[] {
  const idsOf = (kind: Kind) => (): string[] => catalog.list(kind).map(({ itemId }) => itemId);
  const byName = (kind: Kind): Metadata[] =>
    catalog
      .list(kind)
      .map(({ metadata }) => metadata)
      .sort((a, b) => fold(a.name ?? "").localeCompare(fold(b.name ?? "")) || a.id.localeCompare(b.id));
  const view = (noun: string, argument: string, kind: Kind): Command => ({
    ...viewCommand(noun, argument, (id) => catalog.get(kind, id)),
    candidates: idsOf(kind),
  });
  const typeList = (noun: string, kind: Kind): Command => ({
    name: `unomi:${noun}-list`,
    usage: "[--csv]",
    about: `List the ${noun} types`,
    run: (call) => printTable(call, TYPE_COLUMNS, byName(kind)),
  });

  async function remove({ screen }: Call, kind: "rule" | "segment", id: string): Promise<void> {
    if (!catalog.get(kind, id)) throw notFound(kind, id);
    await catalog.remove(kind, id);
    screen.print(`Deleted the ${kind} ${id}.`);
  }

  return [
    {
      name: "unomi:rule-list",
      usage: "[--csv] [maxEntries]",
      about: "List rules with their statistics, the costliest first",
      async run(call): Promise<void> {
        const tallies = await statistics.all();
        const rules = byName("rule").map((metadata) => ({ ...metadata, ...(tallies.get(metadata.id) ?? UNUSED) }));
        rules.sort((a, b) => b.conditionsTime - a.conditionsTime || b.actionsTime - a.actionsTime);
        await printTable(call, RULE_COLUMNS, firstOf(rules, "rules", call));
      },
    },
    {
      name: "unomi:segment-list",
      usage: "[--csv] [maxEntries]",
      about: "List segments",
      run: (call) => printTable(call, SEGMENT_COLUMNS, firstOf(byName("segment"), "segments", call)),
    },
    typeList("action", "actionType"),
    typeList("condition", "conditionType"),
    view("rule", "rule", "rule"),
    view("segment", "segmentId", "segment"),
    view("action", "actionId", "actionType"),
    view("condition", "conditionId", "conditionType"),
    {
      name: "unomi:rule-remove",
      usage: "<rule>",
      about: "Delete a rule",
      audited: true,
      candidates: idsOf("rule"),
      run: (call) => remove(call, "rule", call.args.text("rule")),
    },
    {
      name: "unomi:segment-remove",
      usage: "<segmentId> [validate]",
      about: "Delete a segment, unless others build on it. With validate false, it is cut out of those",
      audited: true,
      candidates: idsOf("segment"),
      async run(call): Promise<void> {
        const id = call.args.text("segmentId");
        const { segments, scorings } = catalog.dependantsOf("segment", id);
        const names = [...segments, ...scorings].map(({ itemType, itemId }) => `${itemType} ${itemId}`);
        if (call.args.flag("validate", true) && names.length > 0) {
          throw new InvalidInput(`${id} was kept, as these build on it: ${names.join(", ")}. Add false to delete it`);
        }
        await remove(call, "segment", id);
      },
    },
    {
      name: "unomi:rule-reset-stats",
      about: "Clear the statistics of all rules",
      audited: true,
      async run({ screen }): Promise<void> {
        await statistics.reset();
        screen.print("Cleared the statistics of all rules.");
      },
    },
  ];
}

function firstOf<T>(all: T[], nouns: string, { args, screen }: Call): T[] {
  const wanted = args.count("maxEntries", DEFAULT_ENTRIES);
  if (wanted === -1 || wanted >= all.length) return all;
  const warning = `WARNING: these are the first ${wanted} of ${all.length} ${nouns}. Raise maxEntries to see more.`;
  if (args.has("--csv")) screen.warn(warning);
  else screen.print(warning);
  return all.slice(0, wanted);
}
