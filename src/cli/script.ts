import type { Command } from "commander";
import type { Settings } from "../config/settings.ts";
import { createLog } from "../ops/log.ts";
import { printable } from "../ops/printable.ts";
import { patternsOf, readBundles } from "../plugins/bundles.ts";
import { plainPath } from "../scripting/plain-path.ts";
import { loadScriptPolicy } from "../scripting/policy.ts";
import type { Language, ScriptRefusal } from "../scripting/scripts.ts";
import { settingsOf } from "./home.ts";

const LAYERS: Record<ScriptRefusal["layer"], string> = {
  disabled: "Refused",
  "expression filter": "Refused by the expression filter (layer 2)",
  "type filter": "Refused by the type filter (layer 3)",
  syntax: "Refused for its syntax",
};

export function defineScript(command: Command): void {
  command
    .command("check")
    .description("say whether an expression may run, and if not, why and how to allow it")
    .argument("<expression>", 'MVEL, with or without "script::"')
    .option("--ognl", "check a property name instead")
    // An expression may begin with a minus sign.
    .allowUnknownOption()
    .action(async (written: string, { ognl }: { ognl?: boolean }) => {
      const settings = settingsOf(command);
      const bundles = await readBundles(settings.home.plugins, createLog({ level: "warn", format: "text" }));
      const policy = loadScriptPolicy(settings, patternsOf(bundles));
      const language = ognl ? "ognl" : "mvel";
      if (ognl && plainPath(written)) return console.log("Allowed: this is a plain path, which needs no script.");
      const { refusals } = policy.judge(language, ognl ? written : written.replace(/^script::/, ""));
      const lines =
        refusals.length > 0 ? refusals.flatMap((each) => explain(each, language, settings)) : allowed(settings);
      for (const line of lines) console.log(printable(line));
      if (refusals.length > 0) process.exitCode = 1;
    });
}

function allowed({ scripting }: Settings): string[] {
  if (!scripting.sanitizeConditions) return ["Allowed, even in a visitor's request: sanitizeConditions is off."];
  return ["Allowed in rules and other definitions. In a visitor's request, the sanitizer (layer 1) drops it."];
}

function explain(
  { layer, reason, allowPattern }: ScriptRefusal,
  language: Language,
  { scripting }: Settings,
): string[] {
  const finding = `${LAYERS[layer]}: ${reason}`;
  if (allowPattern === undefined) return [finding];
  const file = scripting.filterCollections.includes(language) ? scripting[language].allow : undefined;
  const list = file ?? `a plugin's META-INF/cxs/expressions/${language}.json`;
  return [finding, `Add this entry to ${list}:`, `  ${JSON.stringify(allowPattern)}`];
}
