import { InvalidInput } from "../model/errors.ts";
import { fold } from "../model/fold.ts";
import { charge } from "../model/work-budget.ts";
import { javaPattern } from "../scripting/java-pattern.ts";

/** Compiling takes time in proportion to a pattern's size with its repeats written out, and so does each character. */
const LARGEST_PATTERN = 2000;
/** A class such as `\p{L}` holds hundreds of ranges, and compiles as slowly as this many characters. */
const UNICODE_CLASS_SIZE = 50;

const PIECE = /\\Q.*?(?:\\E|$)|\[(?:\\.|[^\]\\])*\]|\\[pPx]\{[^}]*\}|\\.|\{\d+(?:,\d*)?\}|./gsu;
const CLASS_MEMBER_OUTSIDE_RANGE = /(?<![-\\])\P{ASCII}(?!-)/gu;

/** Tests whether a whole folded text matches, in linear time. Throws `InvalidInput` for a pattern that cannot run. */
export function compilePattern(pattern: string): (folded: string) => boolean {
  if (sizeOfPattern(pattern) > LARGEST_PATTERN) {
    throw new InvalidInput(`a pattern may have ${LARGEST_PATTERN} characters at most, with its repeats written out`);
  }
  return wholeTextTest(`(?i)${foldPattern(pattern)}`);
}

/** How much more pattern one public request may bring, measured as `LARGEST_PATTERN` is. */
export class PatternAllowance {
  /** How many patterns it has been shown, whether or not they fitted. */
  asked = 0;
  private left = LARGEST_PATTERN / 2;

  spend(pattern: string): void {
    this.asked++;
    const size = sizeOfPattern(pattern);
    if (size > this.left) throw new InvalidInput("the patterns of this request are too large");
    this.left -= size;
  }
}

/** Roughly how long the pattern would be with each `{n,m}` written out, a class counting as one character. */
function sizeOfPattern(pattern: string): number {
  if (pattern.length > LARGEST_PATTERN) return pattern.length;
  const groupStarts: number[] = [];
  let size = 0;
  let lastAtom = 0;
  for (const [piece] of pattern.matchAll(PIECE)) {
    if (/^\{\d/.test(piece)) {
      const times = Math.max(1, ...piece.slice(1, -1).split(",").map(Number));
      size += lastAtom * (times - 1);
      lastAtom *= times;
      continue;
    }
    if (piece === "(") groupStarts.push(size);
    const unicodeClasses = piece.match(/\\p/gi)?.length ?? 0;
    const length = (piece.startsWith("\\Q") ? piece.length : 1) + unicodeClasses * UNICODE_CLASS_SIZE;
    size += length;
    lastAtom = piece === ")" ? size - (groupStarts.pop() ?? 0) : length;
  }
  return Number.isNaN(size) ? Number.POSITIVE_INFINITY : size;
}

/** Takes the accents off a pattern's own letters. Its ASCII stays as it is, or `\D` would turn into `\d`. */
function foldPattern(pattern: string): string {
  return pattern.replace(PIECE, (piece) => {
    if (piece.startsWith("\\Q")) return quote(fold(piece.slice(2).replace(/\\E$/, "")));
    if (piece.startsWith("[")) return piece.replace(CLASS_MEMBER_OUTSIDE_RANGE, (letter) => quote(fold(letter)));
    return piece.charCodeAt(0) < 128 ? piece : `(?:${quote(fold(piece))})`;
  });
}

function quote(text: string): string {
  return text.replace(/[!-/:-@[-`{-~]/g, "\\$&");
}

/** Tests a whole folded text against one in which `*` and `?` are wildcards and `\` escapes. */
export function compileWildcards(glob: string): (folded: string) => boolean {
  if (!/[*?\\]/.test(glob)) return (folded) => folded === glob;
  return wholeTextTest(wildcardsAsPattern(glob));
}

function wholeTextTest(pattern: string): (folded: string) => boolean {
  const regex = javaPattern(pattern);
  const size = regex.programSize();
  return (folded) => {
    // Usually a few of the pattern's states are alive at each character, and at worst all of them.
    charge(10 + 2 * folded.length, 10 + size * folded.length);
    return regex.testExact(folded);
  };
}

export function wildcardsAsPattern(glob: string): string {
  const pattern = glob.replace(/\\(.)|./gsu, (piece, escaped?: string) => {
    if (piece === "*") return ".*";
    return piece === "?" ? "." : quote(escaped ?? piece);
  });
  return `(?s)${pattern}`;
}
