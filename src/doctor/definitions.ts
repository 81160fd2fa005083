import { builtInActions } from "../actions/built-in.ts";
import type { Settings } from "../config/settings.ts";
import type { Catalog } from "../engine/catalog/catalog.ts";
import { RUNNING_KINDS } from "../engine/catalog/inventory.ts";
import { loadDefinitions } from "../engine/catalog/load-definitions.ts";
import { messageOf } from "../model/errors.ts";
import { createLog } from "../ops/log.ts";
import { createMetrics } from "../ops/metrics.ts";
import { patternsOf, readBundles } from "../plugins/bundles.ts";
import { createScripts } from "../scripting/create-scripts.ts";
import { peekAtDocuments } from "../store/open-store.ts";
import { type Finding, note, warning } from "./finding.ts";

export type DefinitionSource = Pick<Catalog, "list" | "problemWith">;

export async function* checkDefinitions(settings: Settings, running?: DefinitionSource): AsyncIterable<Finding> {
  let source: DefinitionSource;
  try {
    source = running ?? (await readDefinitions(settings));
  } catch (error) {
    yield note(`They could not be checked: ${messageOf(error)}.`, "Correct that, and run this again.");
    return;
  }
  for (const kind of RUNNING_KINDS) {
    for (const definition of source.list(kind)) {
      const problem = source.problemWith(kind, definition);
      if (problem) yield warning(`The ${kind} "${definition.itemId}": ${problem}`, "Correct it, or disable it.");
    }
  }
}

/** Compiles what is stored as a start would. Nothing runs, so the actions need no services. */
async function readDefinitions(settings: Settings): Promise<DefinitionSource> {
  const log = createLog({ level: "off" });
  const pluginPatterns = patternsOf(await readBundles(settings.home.plugins, log));
  const scripts = createScripts({ settings, log, metrics: createMetrics(), clock: Date.now, pluginPatterns });
  const actions = builtInActions({ locate: () => ({}), hasMailServer: false, isSecured: () => false });
  const { definitions, compiler } = await loadDefinitions({
    documents: await peekAtDocuments(settings),
    scripts,
    actions,
    log,
  });
  return {
    list: (kind) => definitions.list(kind),
    problemWith: (kind, definition) => compiler.problemWith(kind, definition),
  };
}
