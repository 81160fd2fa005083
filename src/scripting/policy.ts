import { LRUCache } from "lru-cache";
import { filterExpression, loadExpressionLists, type ScriptingSettings } from "./filters/expression-filter.ts";
import type { Pattern } from "./filters/pattern-list.ts";
import { type TypeFilter, typeFilter } from "./filters/type-filter.ts";
import { isItemName, itemTypeOf } from "./library/items.ts";
import { BOUNDS } from "./runtime/run.ts";
import { type Language, ScriptError, type ScriptRefusal } from "./scripts.ts";
import { parseMvel } from "./syntax/mvel.ts";
import { parseOgnl } from "./syntax/ognl.ts";
import type { ParsedScript } from "./syntax/tree.ts";

export type PluginPatterns = Record<Language, readonly Pattern[]>;

/** Every reason why an expression cannot run, in the order of the layers. With none, there is a program. */
interface ScriptDecision {
  refusals: readonly ScriptRefusal[];
  program?: ParsedScript;
}

/** The filters as they stood when they were loaded. A reload makes a new one. */
export interface ScriptPolicy {
  readonly types: TypeFilter;
  judge(language: Language, source: string): ScriptDecision;
}

const CACHED_CHARACTERS = 500_000;
const PARSERS = { mvel: parseMvel, ognl: parseOgnl };
const OGNL_IS_OFF: ScriptRefusal = {
  layer: "disabled",
  reason: "it is no plain path, and OGNL is off (org.apache.unomi.security.properties.useOGNLScripting)",
};

/** Throws `OperatorError` for a list that is missing or broken. */
export function loadScriptPolicy(settings: ScriptingSettings, plugins: PluginPatterns): ScriptPolicy {
  const { useOgnl, allowedTypes, forbiddenTypes } = settings.scripting;
  const types = typeFilter(allowedTypes, forbiddenTypes);
  const lists = {
    mvel: loadExpressionLists("mvel", settings, plugins.mvel),
    ognl: loadExpressionLists("ognl", settings, plugins.ognl),
  };
  const decisions = new LRUCache<string, ScriptDecision>({
    maxSize: CACHED_CHARACTERS,
    sizeCalculation: (_, key) => key.length + 100,
  });
  return {
    types,
    judge(language, source) {
      if (language === "ognl" && !useOgnl) return { refusals: [OGNL_IS_OFF] };
      if (source.length > BOUNDS.length) return parse(language, source, types);
      const key = language + source;
      let decision = decisions.get(key);
      if (!decision) {
        const filtered = filterExpression(lists[language], source);
        const parsed = parse(language, source, types);
        decision = filtered.length > 0 ? { refusals: [...filtered, ...parsed.refusals] } : parsed;
        decisions.set(key, decision);
      }
      return decision;
    },
  };
}

function parse(language: Language, source: string, types: TypeFilter): ScriptDecision {
  let program: ParsedScript;
  try {
    program = PARSERS[language](source);
  } catch (error) {
    if (error instanceof ScriptError) return { refusals: [{ layer: "syntax", reason: error.message }] };
    throw error;
  }
  const items = [...program.variables].filter(isItemName);
  const refusals = [
    ...[...program.types].map(types.refusalOf),
    ...items.map((name) => types.refusedKinds.get(itemTypeOf(name))),
  ].filter((refusal) => refusal !== undefined);
  if (program.unsupported) refusals.push({ layer: "syntax", reason: program.unsupported });
  return refusals.length > 0 ? { refusals } : { refusals, program };
}
