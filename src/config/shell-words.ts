export type Environment = (name: string) => string | undefined;

/** A word as written, with its quotes, and the line on which it starts. */
export interface Word {
  written: string;
  line: number;
}

const SINGLE_QUOTED = /'[^']*'/.source;
const DOUBLE_QUOTED = /"(?:[^"\\]|\\.)*"/.source;
/** Up to two deep, which is as far as settings go. */
const BRACED = /\$\{(?:[^{}]|\{[^{}]*\})*\}/.source;
const COMMAND = /\$\((?:[^()]|\([^()]*\))*\)|`[^`]*`/.source;
const WORD = `(?:${SINGLE_QUOTED}|${DOUBLE_QUOTED}|${BRACED}|${COMMAND}|\\\\.|[^\\s;&|])+`;
const TOKEN = new RegExp(`#[^\\n]*|\\\\\\n|([\\n;&|])|(${WORD})`, "gs");
const PART = new RegExp(`${SINGLE_QUOTED}|${DOUBLE_QUOTED}|${BRACED}|\\$[A-Za-z_]\\w*|\\$\\(|\\\\?.`, "gs");
const QUOTED_PART = new RegExp(`${BRACED}|\\$[A-Za-z_]\\w*|\\$\\(|\\\\[$\`"\\\\\\n]|.`, "gs");
const VARIABLE = /^\$(?:(\w+)|\{(\w+)(?::?[-=](.*))?\})$/s;

/** Cuts a shell script into its simple commands. */
export function splitCommands(script: string): Word[][] {
  const commands: Word[][] = [[]];
  let line = 1;
  for (const [token, separator, written] of script.matchAll(TOKEN)) {
    if (separator) commands.push([]);
    if (written) commands.at(-1)?.push({ written, line });
    line += token.split("\n").length - 1;
  }
  return commands;
}

/** What the shell makes of a word. Nothing if it holds a command, an open quote or an expansion beyond `${A:-b}`. */
export function evaluateWord(written: string, environment: Environment, quoted = false): string | undefined {
  const values = (written.match(quoted ? QUOTED_PART : PART) ?? []).map((part) =>
    evaluatePart(part, environment, quoted),
  );
  return values.includes(undefined) ? undefined : values.join("");
}

function evaluatePart(part: string, environment: Environment, quoted: boolean): string | undefined {
  if (part === "`" || part === "$(") return undefined;
  if (part.length === 1) return !quoted && `'"`.includes(part) ? undefined : part;
  if (part.startsWith("\\")) return part === "\\\n" ? "" : part.slice(1);
  if (part.startsWith("'")) return part.slice(1, -1);
  if (part.startsWith('"')) return evaluateWord(part.slice(1, -1), environment, true);
  const [, bare, braced, fallback = ""] = VARIABLE.exec(part) ?? [];
  const name = bare ?? braced;
  return name && (environment(name) || evaluateWord(fallback, environment, quoted));
}
