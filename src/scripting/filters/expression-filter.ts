import { readEtcFile } from "../../config/etc-files.ts";
import type { Settings } from "../../config/settings.ts";
import { OperatorError } from "../../model/errors.ts";
import { quotePattern } from "../java-pattern.ts";
import type { Language, ScriptRefusal } from "../scripts.ts";
import { BUILT_IN_MVEL } from "./built-in.ts";
import { type Pattern, type Purpose, parsePatternList } from "./pattern-list.ts";

export type ScriptingSettings = Pick<Settings, "scripting" | "home">;

/** An absent `allow` list lets through all that is not forbidden. */
export interface ExpressionLists {
  allow: readonly Pattern[] | undefined;
  forbid: readonly Pattern[];
}

/** Throws `OperatorError` for a list that is missing or broken. */
export function loadExpressionLists(
  language: Language,
  { scripting, home }: ScriptingSettings,
  fromPlugins: readonly Pattern[],
): ExpressionLists {
  if (!scripting.filterActivated) return { allow: undefined, forbid: [] };
  const installed = [...(language === "mvel" ? BUILT_IN_MVEL : []), ...fromPlugins];
  // Leaving a language out of the collections skips its files, and so allows less, never more.
  if (!scripting.filterCollections.includes(language)) return { allow: installed, forbid: [] };
  const read = (purpose: Purpose): Pattern[] | undefined => {
    const path = scripting[language][purpose];
    if (path === undefined) return undefined;
    const json = readEtcFile(path, home.etc);
    if (json !== undefined) return parsePatternList(json, purpose, path);
    throw new OperatorError(
      `${path} does not exist, but org.apache.unomi.scripting.filter.${language}.${purpose} names it`,
    );
  };
  const allow = read("allow");
  return { allow: allow && [...installed, ...allow], forbid: read("forbid") ?? [] };
}

export function filterExpression({ allow, forbid }: ExpressionLists, expression: string): ScriptRefusal[] {
  const refusals: ScriptRefusal[] = [];
  const forbidding = forbid.find((pattern) => pattern.matchesWhole(expression));
  if (forbidding) {
    const reason = `it matches the forbid pattern ${JSON.stringify(forbidding.text)} in ${forbidding.source}`;
    refusals.push({ layer: "expression filter", reason });
  }
  if (allow && !allow.some((pattern) => pattern.matchesWhole(expression))) {
    const allowPattern = quotePattern(expression);
    refusals.push({ layer: "expression filter", reason: "it matches no allow pattern", allowPattern });
  }
  return refusals;
}
