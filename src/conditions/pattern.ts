import { LRUCache } from "lru-cache";
import { RE2JS } from "re2js";
import { InvalidInput, messageOf } from "../model/errors.ts";
import { fold } from "../model/fold.ts";

const LONGEST_PATTERN = 2000;
/** Matching takes time in proportion to the text's length times this. */
const LARGEST_PROGRAM = 3000;

const QUOTATION_CLASS_ESCAPE_OR_LETTER = /\\Q.*?(?:\\E|$)|\[(?:\\.|[^\]\\])*\]|\\.|\P{ASCII}/gsu;
const CLASS_MEMBER_OUTSIDE_RANGE = /(?<![-\\])\P{ASCII}(?!-)/gu;

const compiled = new LRUCache<string, RE2JS>({ max: 100 });

/** Tests whether a whole folded text matches, in linear time. Throws `InvalidInput` for a pattern that cannot run. */
export function compilePattern(pattern: string, path?: string): (folded: string) => boolean {
  const regex = compiled.get(pattern) ?? compileAnew(pattern, path);
  compiled.set(pattern, regex);
  return (folded) => regex.testExact(folded);
}

/** Takes the accents off a pattern's own letters. Its ASCII stays as it is, or `\D` would turn into `\d`. */
export function foldPattern(pattern: string): string {
  return pattern.replace(QUOTATION_CLASS_ESCAPE_OR_LETTER, (token) => {
    if (token.startsWith("\\Q")) return RE2JS.quote(fold(token.slice(2).replace(/\\E$/, "")));
    if (token.startsWith("\\")) return token;
    if (!token.startsWith("[")) return `(?:${RE2JS.quote(fold(token))})`;
    return token.replace(CLASS_MEMBER_OUTSIDE_RANGE, (letter) => fold(letter).replace(/[!-/:-@[-`{-~]/g, "\\$&"));
  });
}

function compileAnew(pattern: string, path: string | undefined): RE2JS {
  if (pattern.length > LONGEST_PATTERN) {
    throw new InvalidInput(`a pattern may have at most ${LONGEST_PATTERN} characters`, path);
  }
  let regex: RE2JS;
  try {
    regex = RE2JS.compile(foldPattern(pattern), RE2JS.CASE_INSENSITIVE);
  } catch (error) {
    throw new InvalidInput(messageOf(error), path);
  }
  if (regex.programSize() > LARGEST_PROGRAM) throw new InvalidInput("the pattern repeats too much", path);
  return regex;
}

/** Tests a whole folded text against one in which `*` and `?` are wildcards and `\` escapes. */
export function compileWildcards(glob: string): (folded: string) => boolean {
  const tokens: string[] = glob.match(/\\.|./gsu) ?? [];
  const literal = (token: string): string => token.replace(/^\\(?=.)/s, "");
  if (!tokens.includes("*") && !tokens.includes("?")) {
    const text = tokens.map(literal).join("");
    return (folded) => folded === text;
  }
  const regex = RE2JS.compile(wildcardsAsPattern(glob));
  return (folded) => regex.testExact(folded);
}

export function wildcardsAsPattern(glob: string): string {
  const pattern = glob.replace(/\\(.)|./gsu, (token, escaped?: string) => {
    if (token === "*") return ".*";
    return token === "?" ? "." : RE2JS.quote(escaped ?? token);
  });
  return `(?s)${pattern}`;
}
