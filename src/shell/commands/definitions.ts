import type { RuleCounts } from "../../engine/contexts/rule-statistics.ts";
import type { Engine } from "../../engine/engine.ts";
import type { Metadata } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import { fold } from "../../model/fold.ts";
import type { Command, Invocation } from "../command.ts";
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

const RULE_COLUMNS: Columns<Metadata & RuleCounts> = {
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

const UNUSED: RuleCounts = { executionCount: 0, conditionsTime: 0, actionsTime: 0, failureCount: 0 };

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

  return [
    {
      name: "unomi:rule-list",
      usage: "[--csv] [maxEntries]",
      about: "List rules with their statistics, the costliest first",
      async run(call): Promise<void> {
        const counts = await statistics.all();
        const rules = byName("rule").map((metadata) => ({ ...metadata, ...(counts.get(metadata.id) ?? UNUSED) }));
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
      async run({ user, args, screen }): Promise<void> {
        const id = args.text("rule");
        if (!catalog.get("rule", id)) throw notFound("rule", id);
        await catalog.remove("rule", id, { user });
        screen.print(`Deleted the rule ${id}.`);
      },
    },
    {
      name: "unomi:segment-remove",
      usage: "<segmentId> [validate]",
      about: "Delete a segment, unless others build on it. With validate false, it is removed from those",
      audited: true,
      candidates: idsOf("segment"),
      async run(call): Promise<void> {
        const id = call.args.text("segmentId");
        if (!catalog.get("segment", id)) throw notFound("segment", id);
        const evenIfNeeded = !call.args.flag("validate", true);
        const by = { user: call.user };
        const { segments, scorings, removed } = await catalog.removeUnlessNeeded("segment", id, evenIfNeeded, by);
        const names = [...segments, ...scorings].map(({ itemType, itemId }) => `${itemType} ${itemId}`);
        if (!removed) {
          throw new InvalidInput(`${id} was kept, as these build on it: ${names.join(", ")}. Add false to delete it`);
        }
        call.screen.print(`Deleted the segment ${id}.`);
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

function firstOf<T>(all: T[], nouns: string, { args, screen }: Invocation): T[] {
  const wanted = args.count("maxEntries", DEFAULT_ENTRIES);
  if (wanted === -1 || wanted >= all.length) return all;
  const warning = `WARNING: these are the first ${wanted} of ${all.length} ${nouns}. Raise maxEntries to see more.`;
  if (args.has("--csv")) screen.warn(warning);
  else screen.print(warning);
  return all.slice(0, wanted);
}
