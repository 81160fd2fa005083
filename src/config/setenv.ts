import type { Assignment } from "./properties.ts";

export type Environment = (name: string) => string | undefined;

export interface Setenv {
  assignments: Assignment[];
  /** Lines whose value only running the script could tell. */
  skipped: Assignment[];
}

const SHELL_LINE = /^\s*(export\s+)?([A-Za-z_]\w*)=(.*)$/;
const BARE_EXPORT = /^\s*export((?:\s+[A-Za-z_]\w*)+)\s*(?:[;#].*)?$/;
const SHELL_PART = /'([^']*)'|"((?:[^"\\]|\\.)*)"|((?:\$\{[^}]*\}|\$\(.*|\\.|[^\s;'"\\])+)/y;
const SHELL_SPECIAL = /\\(.)|\$\{(\w+)(?::?[-=]([^}]*))?\}|\$([A-Za-z_]\w*)|(`|\$[({])/g;
const BATCH_LINE = /^\s*@?set\s+(?:"(\w+)=(.*)"|(\w+)=(.*?))\s*$/i;

/** Reads the exported variables of `bin/setenv`, with the shell's quoting and `$NAME`. Nothing is ever run. */
export function parseSetenv(text: string, fileName: string, outer: Environment): Setenv {
  const variables = new Map<string, Assignment>();
  const exported = new Set<string>();
  const skipped: Assignment[] = [];
  const environment: Environment = (name) => variables.get(name)?.text ?? outer(name);
  for (const [line, source] of logicalLines(text, fileName)) {
    for (const name of BARE_EXPORT.exec(line)?.[1]?.trim().split(/\s+/) ?? []) exported.add(name);
    const [, isExported, key, written = ""] = SHELL_LINE.exec(line) ?? [];
    if (!key) continue;
    if (isExported || outer(key) !== undefined) exported.add(key);
    const word = readWord(written, environment);
    if (!word) skipped.push({ key, text: written, source });
    else variables.set(key, { key, text: word.value, source });
    for (const name of BARE_EXPORT.exec(word?.rest.replace(/^\s*;/, "") ?? "")?.[1]
      ?.trim()
      .split(/\s+/) ?? []) {
      exported.add(name);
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

function* logicalLines(text: string, fileName: string): Generator<[line: string, source: string]> {
  const lines = text.split(/\r\n?|\n/);
  for (let index = 0; index < lines.length; index++) {
    const source = `${fileName}:${index + 1}`;
    let line = lines[index] ?? "";
    while (/^\s*[^#\s].*(?<!\\)\\$/.test(line)) line = line.slice(0, -1) + (lines[++index] ?? "");
    yield [line, source];
  }
}

/** One shell word, or nothing if it holds a command, an open quote or an expansion that is not understood. */
function readWord(written: string, environment: Environment): { value: string; rest: string } | undefined {
  let understood = true;
  const substitute = (part: string, quoted: boolean): string =>
    part.replace(SHELL_SPECIAL, (whole, escaped, braced, fallback, bare, command) => {
      if (escaped) return quoted && !'$`"\\'.includes(escaped) ? whole : escaped;
      if (command) understood = false;
      return environment(braced ?? bare ?? "") || substitute(fallback?.replace(/^(["'])(.*)\1$/, "$2") ?? "", quoted);
    });
  let value = "";
  let end = 0;
  for (;;) {
    SHELL_PART.lastIndex = end;
    const match = SHELL_PART.exec(written);
    if (!match) break;
    end += match[0].length;
    value += match[1] ?? substitute(match[2] ?? match[3] ?? "", match[2] !== undefined);
  }
  const rest = written.slice(end);
  return understood && !/^['"]/.test(rest) ? { value, rest } : undefined;
}
