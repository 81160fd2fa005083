import { createLog } from "../ops/log.ts";
import { patternsOf, readBundles } from "../plugins/bundles.ts";
import { loadExpressionLists, type ScriptingSettings } from "../scripting/filters/expression-filter.ts";
import type { Pattern } from "../scripting/filters/pattern-list.ts";
import { typeFilter } from "../scripting/filters/type-filter.ts";
import type { Language } from "../scripting/scripts.ts";
import { type Finding, unsafe, warning } from "./finding.ts";

const FILTER = "org.apache.unomi.scripting.filter";
const INTRUDER = "new java.lang.ProcessBuilder('id').start()";
/** An intruder alone, and after what an allow pattern may well start with. */
const PREFIXES = [
  "",
  "profile.",
  "session.",
  "event.",
  "profile.properties.",
  "session.properties.",
  "event.properties.",
];
const DANGEROUS_TYPES = ["java.lang.Runtime", "java.io.File", "java.net.Socket"];

export async function* checkScripting(settings: ScriptingSettings): AsyncIterable<Finding> {
  const { sanitizeConditions, filterActivated, useOgnl, allowedTypes, forbiddenTypes } = settings.scripting;
  if (!sanitizeConditions) {
    const fix = "Set org.apache.unomi.security.personalization.sanitizeConditions=true.";
    yield unsafe("Scripts in visitors' conditions are not removed.", fix);
  }
  const types = typeFilter(allowedTypes, forbiddenTypes);
  const allowed = DANGEROUS_TYPES.find((type) => !types.refusalOf(type));
  if (allowed) {
    const fix = "List single types in org.apache.unomi.scripting.allow.";
    yield unsafe(`The type filter is so broad that it lets ${allowed} through.`, fix);
  }
  if (useOgnl) yield warning("OGNL is on.", "Set org.apache.unomi.security.properties.useOGNLScripting=false.");
  if (!filterActivated) {
    yield unsafe("The expression filter is off.", `Set ${FILTER}.activated=true.`);
    return;
  }
  const fromPlugins = patternsOf(await readBundles(settings.home.plugins, createLog({ level: "off" })));
  yield* checkLists("mvel", settings, fromPlugins.mvel);
  // A broken list stops start-up even while OGNL is off.
  const ognl = [...checkLists("ognl", settings, fromPlugins.ognl)];
  if (useOgnl) yield* ognl;
}

function* checkLists(
  language: Language,
  settings: ScriptingSettings,
  fromPlugins: readonly Pattern[],
): Iterable<Finding> {
  const { allow, forbid } = loadExpressionLists(language, settings, fromPlugins);
  const name = language.toUpperCase();
  if (!allow) {
    const fix = `Set ${FILTER}.${language}.allow to a file that lists your expressions.`;
    yield unsafe(`Every ${name} expression that is not forbidden may run.`, fix);
  }
  for (const { text, source } of allow?.filter(isTooBroad) ?? []) {
    const message = `The allow pattern ${JSON.stringify(text)} in ${source} is too broad: it matches foreign code.`;
    yield unsafe(message, "Replace it with the expressions themselves, each between \\\\Q and \\\\E.");
  }
  if (!settings.scripting.filterCollections.includes(language)) {
    yield warning(`The ${name} lists are not loaded.`, `Add ${language} to ${FILTER}.collections.`);
  } else if (!forbid.some((pattern) => pattern.matchesWhole(INTRUDER))) {
    const fix = `Restore the file that ${FILTER}.${language}.forbid names; contextd init writes a missing one.`;
    yield warning(`The ${name} forbid list lets ProcessBuilder through.`, fix);
  }
}

/** A pattern that ends openly matches its own text with code appended. */
function isTooBroad({ text, matchesWhole }: Pattern): boolean {
  const ownText = text.replace(/\\[QE]|\.[*+]/g, "").replace(/\\(\W)/g, "$1");
  return [...PREFIXES, ownText].some((start) => matchesWhole(start + INTRUDER));
}
