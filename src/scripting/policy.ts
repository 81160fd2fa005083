import { LRUCache } from "lru-cache";
import { filterExpression, loadExpressionLists, type ScriptingSettings } from "./filters/expression-filter.ts";
import type { Pattern } from "./filters/pattern-list.ts";
import { type TypeFilter, typeFilter } from "./filters/type-filter.ts";
import { isItemName, itemTypeOf } from "./library/items.ts";
import { BOUNDS } from "./runtime/run.ts";
import { type Language, type Refusal, ScriptError } from "./scripts.ts";
import { parseMvel } from "./syntax/mvel.ts";
import { parseOgnl } from "./syntax/ognl.ts";
import type { Program } from "./syntax/tree.ts";

export type PluginPatterns = Record<Language, readonly Pattern[]>;

/** Every reason why an expression cannot run, in the order of the layers. With none, there is a program. */
export interface Verdict {
  refusals: readonly Refusal[];
  program?: Program;
}

/** The filters as they stood when they were loaded. A reload makes a new one. */
export interface Policy {
  readonly types: TypeFilter;
  judge(language: Language, source: string): Verdict;
}

const CACHED_CHARACTERS = 500_000;
const PARSERS = { mvel: parseMvel, ognl: parseOgnl };
const OGNL_IS_OFF: Refusal = {
  layer: "disabled",
  reason: "it is no plain path, and OGNL is off (org.apache.unomi.security.properties.useOGNLScripting)",
};

/** Throws `OperatorError` for a list that is missing or broken. */
export function loadPolicy(settings: ScriptingSettings, plugins: PluginPatterns): Policy {
  const { useOgnl, allowedTypes, forbiddenTypes } = settings.scripting;
  const types = typeFilter(allowedTypes, forbiddenTypes);
  const lists = {
    mvel: loadExpressionLists("mvel", settings, plugins.mvel),
    ognl: loadExpressionLists("ognl", settings, plugins.ognl),
  };
  const verdicts = new LRUCache<string, Verdict>({
    maxSize: CACHED_CHARACTERS,
    sizeCalculation: (_, key) => key.length + 100,
  });
  return {
    types,
    judge(language, source) {
      if (language === "ognl" && !useOgnl) return { refusals: [OGNL_IS_OFF] };
      if (source.length > BOUNDS.length) return parse(language, source, types);
      const key = language + source;
      let verdict = verdicts.get(key);
      if (!verdict) {
        const filtered = filterExpression(lists[language], source);
        const parsed = parse(language, source, types);
        verdict = filtered.length > 0 ? { refusals: [...filtered, ...parsed.refusals] } : parsed;
        verdicts.set(key, verdict);
      }
      return verdict;
    },
  };
}

function parse(language: Language, source: string, types: TypeFilter): Verdict {
  let program: Program;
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
