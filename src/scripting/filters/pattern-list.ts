import { InvalidInput, messageOf, OperatorError } from "../../model/errors.ts";
import { parseJson } from "../../model/text.ts";
import { javaPattern } from "../java-pattern.ts";

export interface Pattern {
  text: string;
  /** The file that it came from. */
  source: string;
  matchesWhole(expression: string): boolean;
}

export type Purpose = "allow" | "forbid";

const QUOTED = /^\\Q((?:(?!\\E).)*)\\E$/s;
const WORD = /^\w+$/;
const CONTAINS_WORD = /^\.\*(\w+)\.\*$/;

/**
 * In a forbid pattern a dot also matches a line break. Otherwise a second line would slip past `.*Runtime.*`.
 * The commonest forms need no engine at all. Throws `InvalidInput`.
 */
function compilePattern(text: string, purpose: Purpose, source: string): Pattern {
  const literal = WORD.test(text) ? text : QUOTED.exec(text)?.[1];
  if (literal !== undefined) return { text, source, matchesWhole: (expression) => expression === literal };
  const word = purpose === "forbid" ? CONTAINS_WORD.exec(text)?.[1] : undefined;
  if (word) return { text, source, matchesWhole: (expression) => expression.includes(word) };
  const compiled = javaPattern(purpose === "forbid" ? `(?s)${text}` : text);
  return { text, source, matchesWhole: (expression) => compiled.matches(expression) };
}

/** Parses a JSON array of Java patterns. Throws `OperatorError`, so that a broken list never counts as an empty one. */
export function parsePatternList(json: string, purpose: Purpose, source: string): Pattern[] {
  return entriesOf(json, source).map((entry, index) => {
    try {
      if (typeof entry !== "string") throw new InvalidInput("a pattern must be text");
      return compilePattern(entry, purpose, source);
    } catch (error) {
      throw new OperatorError(`${source}: entry ${index + 1}, ${JSON.stringify(entry)}: ${messageOf(error)}`);
    }
  });
}

function entriesOf(json: string, source: string): unknown[] {
  try {
    const parsed = parseJson(json);
    if (Array.isArray(parsed)) return parsed;
    throw new InvalidInput("must hold an array of patterns; [] is an empty one");
  } catch (error) {
    throw new OperatorError(`${source}: ${messageOf(error)}`);
  }
}
