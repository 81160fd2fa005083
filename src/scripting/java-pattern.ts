import { LRUCache } from "lru-cache";
import type { RE2JS } from "re2js";
import { InvalidInput, messageOf } from "../model/errors.ts";

const LINE_BREAKS = "\\n\\r\\x{85}\\x{2028}\\x{2029}";
const HORIZONTAL = " \\t\\x{A0}\\x{1680}\\x{180e}\\x{2000}-\\x{200a}\\x{202f}\\x{205f}\\x{3000}";
const POSIX = new Set("Lower Upper ASCII Alpha Digit Alnum Punct Graph Print Blank Cntrl XDigit Space".split(" "));
const PROPERTIES = new Map(
  Object.entries({
    Alphabetic: "L",
    Letter: "L",
    Lowercase: "Ll",
    Uppercase: "Lu",
    Digit: "Nd",
    Punctuation: "P",
    javaLetter: "L",
    javaLowerCase: "Ll",
    javaUpperCase: "Lu",
    javaDigit: "Nd",
  }),
);

/** One piece of a pattern. Quotes and escapes are whole pieces, so what is left can be judged by itself. */
const PIECE =
  /\\Q.*?(?:\\E|$)|\\[pPx]\{[^}]*\}|\\u[\da-fA-F]{4}|\\0[0-3]?[0-7]{1,2}|\\c.|\\.|\(\?[a-zA-Z-]*[:)]|\(\?<?[=!>]|[*+?}]\+|\[\^?\]?|&&|./gsu;

const compiled = new LRUCache<string, RE2JS>({
  max: 500,
  maxSize: 200_000,
  sizeCalculation: (pattern, key) => pattern.programSize() + key.length,
});

/**
 * Compiles a `java.util.regex` pattern for the linear-time engine. Throws `InvalidInput` for a bad pattern, and for
 * what needs backtracking: look-around, back references and possessive repeats.
 */
export function javaPattern(pattern: string): RE2JS {
  let result = compiled.get(pattern);
  if (result) return result;
  // Loading the engine costs megabytes, and a server with the shipped lists may never need it.
  const engine: typeof import("re2js") = require("re2js");
  const translated = translate(pattern);
  try {
    result = engine.RE2JS.compile(translated);
  } catch (error) {
    throw new InvalidInput(messageOf(error).replace(/^error parsing regexp: /, ""));
  }
  compiled.set(pattern, result);
  return result;
}

/** The pattern that matches this text and no other, as `Pattern.quote` writes it. */
export function quotePattern(text: string): string {
  return `\\Q${text.replaceAll("\\E", "\\E\\\\E\\Q")}\\E`;
}

function unsupported(what: string): never {
  throw new InvalidInput(`${what} is not supported, since patterns run in linear time`);
}

function translate(pattern: string): string {
  let output = "";
  let classDepth = 0;
  let dotAll = false;
  const outerDotAll: boolean[] = [];
  for (const [piece] of pattern.matchAll(PIECE)) {
    if (piece.startsWith("\\")) output += escapeFor(piece, classDepth > 0);
    else if (piece.startsWith("[")) {
      // Java reads a class within a class as their union.
      if (classDepth > 0 && piece.includes("^")) unsupported("a negated class within a class");
      output += (classDepth++ === 0 ? piece.replace("]", "") : "") + (piece.endsWith("]") ? "\\]" : "");
    } else if (classDepth > 0) {
      if (piece === "&&") unsupported("an intersection of classes");
      if (piece !== "]" || --classDepth === 0) output += piece;
    } else if (piece === ".") output += dotAll ? "(?s:.)" : `[^${LINE_BREAKS}]`;
    else if (/^.\+$/.test(piece)) unsupported(`the possessive repeat ${piece}`);
    else if (/^\(\?<?[=!>]$/.test(piece)) unsupported(`the group ${piece}`);
    else if (piece.startsWith("(")) {
      const [on = "", off = ""] = piece.slice(2, -1).split("-");
      if (/[^imsu]/.test(on + off)) throw new InvalidInput(`only the flags i, m, s and u are supported in ${piece}`);
      if (!piece.endsWith(")")) outerDotAll.push(dotAll);
      dotAll = (dotAll || on.includes("s")) && !off.includes("s");
      output += piece.replaceAll("u", "").replace("(?)", "");
    } else {
      if (piece === ")") dotAll = outerDotAll.pop() ?? dotAll;
      output += piece;
    }
  }
  return output;
}

function codePoint(code: number | undefined): string {
  return `\\x{${code?.toString(16)}}`;
}

function escapeFor(piece: string, inClass: boolean): string {
  const letter = piece.charAt(1);
  const rest = piece.slice(2);
  const oneOf = (members: string): string => (inClass ? members : `[${members}]`);
  const posix = (name: string): string => oneOf(`[:${/[A-Z]/.test(letter) ? "^" : ""}${name.toLowerCase()}:]`);
  if (letter === "Q") return Array.from(rest.replace(/\\E$/, ""), (each) => codePoint(each.codePointAt(0))).join("");
  if (letter === "u" && rest) return codePoint(Number.parseInt(rest, 16));
  if (letter === "0" && rest) return codePoint(Number.parseInt(rest, 8));
  if (letter === "c" && rest) return codePoint(rest.charCodeAt(0) ^ 64);
  if (letter === "e") return codePoint(27);
  if (letter === "s" || letter === "S") return posix("space");
  if (letter === "h") return oneOf(HORIZONTAL);
  if (letter === "v") return oneOf(`${LINE_BREAKS}\\x0B\\f`);
  if (letter === "R" && !inClass) return `(?:\\r\\n|[${LINE_BREAKS}\\x0B\\f])`;
  if (letter === "Z" && !inClass) return "\\z";
  if (/[1-9k]/.test(letter)) return unsupported(`the back reference ${piece}`);
  if ((letter === "p" || letter === "P") && rest) {
    const name = rest.slice(1, -1);
    const bare = name.replace(/^Is|^(sc|script|gc|general_category)=/, "");
    return POSIX.has(name) ? posix(name) : `\\${letter}{${PROPERTIES.get(bare) ?? bare}}`;
  }
  return /[a-zA-Z0-9]|^$/.test(letter) ? piece : codePoint(piece.codePointAt(1));
}
