import type { Command } from "commander";
import { keyBehind } from "../config/known-keys.ts";
import { loadRawSettings, type RawSettings, type ShownValue, typeSettings } from "../config/settings.ts";
import { messageOf, OperatorError } from "../model/errors.ts";
import { unknownName } from "../model/nearest.ts";
import { printable } from "../ops/printable.ts";
import { sourceOf } from "./home.ts";

export function defineConfig(command: Command): void {
  command
    .argument("[key]", "a key, its variable, or a part of several keys")
    .option("--json", 'print {"<key>": {"value": "...", "source": "..."}}')
    .action((key: string | undefined, { json }: { json?: boolean }) => {
      const raw = loadRawSettings(sourceOf(command));
      const rows = key === undefined ? raw.show() : select(raw, key);
      process.stdout.write(`${json ? asJson(rows) : asLines(rows)}\n`);
      for (const warning of raw.warnings) console.error(`warning: ${printable(warning)}`);
      // The values are shown even when one is bad, because that is when they are needed.
      try {
        typeSettings(raw);
      } catch (error) {
        console.error(printable(messageOf(error)));
        process.exitCode = 1;
      }
    });
}

function select(raw: RawSettings, wanted: string): ShownValue[] {
  const rows = raw.show();
  const exact = rows.find(({ key }) => key === wanted) ?? rows.find(({ key }) => key === keyBehind(wanted));
  const found = exact ? [exact] : rows.filter(({ key }) => key.toLowerCase().includes(wanted.toLowerCase()));
  if (found.length > 0) return found;
  throw new OperatorError(unknownName("setting", wanted, raw.keys()));
}

function asJson(rows: ShownValue[]): string {
  const byKey = Object.fromEntries(rows.map(({ key, value, source }) => [key, { value, source }]));
  return JSON.stringify(byKey, null, 2).split("\n").map(printable).join("\n");
}

function asLines(rows: ShownValue[]): string {
  return rows.map(({ key, value, source }) => printable(`${key} = ${value}  (${source})`)).join("\n");
}
