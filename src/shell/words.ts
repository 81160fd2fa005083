import { InvalidInput } from "../model/errors.ts";

const TOKEN = /[^\S\n]+|#.*|([;\n])|((?:[^\s;|<>'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+)|(.)/gu;
const QUOTING = /\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/gu;

/** Cuts a line into commands at `;`, and those into words. Quotes and `\` keep a word whole; nothing is expanded. */
export function splitLine(line: string): string[][] {
  const commands: string[][] = [[]];
  for (const [, separator, word, stray] of line.matchAll(TOKEN)) {
    if (separator) commands.push([]);
    if (word) commands.at(-1)?.push(unquote(word));
    if (!stray) continue;
    if ("|<>".includes(stray)) throw new InvalidInput(`there is no ${stray} here; use it after ssh, in your own shell`);
    throw new InvalidInput(stray === "\\" ? "nothing follows the \\" : `the quote ${stray} is not closed`);
  }
  return commands.filter((words) => words.length > 0);
}

/** The spelling that `splitLine` reads back as this word. */
export function quote(word: string): string {
  return word.replace(/[\s;|<>'"\\#]/g, "\\$&");
}

function unquote(word: string): string {
  return word.replace(QUOTING, (_all, escaped?: string, single?: string, double = "") => {
    return escaped ?? single ?? double.replace(/\\(["\\])/g, "$1");
  });
}
