import type { Assignment } from "./properties.ts";
import { type Environment, evaluateWord, splitCommands } from "./shell-words.ts";

export interface Setenv {
  assignments: Assignment[];
  /** Lines whose value only running the script could tell. */
  skipped: Assignment[];
}

const ASSIGNMENT = /^([A-Za-z_]\w*)=(.*)$/s;
const BATCH_LINE = /^\s*@?set\s+(?:"(\w+)=(.*)"|(\w+)=(.*?))\s*$/i;

/**
 * Reads the variables that `bin/setenv` exports, with the shell's quoting and `$NAME`. Nothing is ever run, so neither
 * is the test of an `if`: the lines under it are taken to apply.
 */
export function parseSetenv(text: string, fileName: string, outer: Environment): Setenv {
  const variables = new Map<string, Assignment>();
  const exported = new Set<string>();
  const skipped: Assignment[] = [];
  const environment: Environment = (name) => variables.get(name)?.text ?? outer(name);
  const script = text.replace(/\r\n?/g, "\n").replace(/\\[ \t]+$/gm, "\\");
  for (const command of splitCommands(script)) {
    const words = command.filter(({ written }, index) => index > 0 || !["then", "else"].includes(written));
    const verb = words[0]?.written;
    if (verb !== "export" && verb !== "unset" && !words.every(({ written }) => ASSIGNMENT.test(written))) continue;
    for (const { written, line } of words) {
      const [, key = written, value] = ASSIGNMENT.exec(written) ?? [];
      if (verb === "export" || outer(key) !== undefined) exported.add(key);
      if (verb === "unset") variables.delete(key);
      if (value === undefined) continue;
      const source = `${fileName}:${line}`;
      const evaluated = evaluateWord(value, environment);
      if (evaluated === undefined) skipped.push({ key, text: value, source });
      else variables.set(key, { key, text: evaluated, source });
    }
  }
  return { assignments: [...variables.values()].filter(({ key }) => exported.has(key)), skipped };
}

/** Reads the `set` lines of `bin/setenv.bat`, with `%NAME%`. */
export function parseSetenvBat(text: string, fileName: string, outer: Environment): Setenv {
  const variables = new Map<string, Assignment>();
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    const match = BATCH_LINE.exec(line);
    const key = (match?.[1] ?? match?.[3])?.toUpperCase();
    if (!match || !key) continue;
    const value = (match[2] ?? match[4] ?? "").replace(/%(\w*)%/g, (_, name: string) =>
      name === "" ? "%" : (variables.get(name.toUpperCase())?.text ?? outer(name) ?? ""),
    );
    variables.set(key, { key, text: value, source: `${fileName}:${index + 1}` });
  }
  return { assignments: [...variables.values()], skipped: [] };
}
