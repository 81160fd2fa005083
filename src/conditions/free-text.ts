import { InvalidInput } from "../model/errors.ts";
import { fold } from "../model/fold.ts";
import type { ItemKind } from "../model/items.ts";
import { bound, textOperand } from "./operators.ts";
import { wildcardsAsPattern } from "./pattern.ts";
import { ALWAYS, compare, join, not, type Path, type Predicate, type ValueTest } from "./predicate.ts";

// The part of Lucene's query syntax that people type into a search box.

const LONGEST_TEXT = 1000;
const DEEPEST_GROUP = 20;
const TOKEN = new RegExp(
  [
    String.raw`(?<symbol>[()]|&&|\|\||[+!-](?=\S)|(?:AND|OR|NOT)(?=[\s(]|$))`,
    // The colon of a URL names no field.
    String.raw`(?<field>[\p{L}_][\p{L}\d_./-]*):(?!//)\s*`,
    String.raw`"(?<phrase>(?:\\.|[^"\\])*)"`,
    String.raw`(?<range>[[{]\s*\S+\s+TO\s+[^\s\]}]+\s*[\]}])`,
    String.raw`(?<word>(?:\\.|[^\s()"])+)`,
    '(?<unclosed>")',
  ].join("|"),
  "gsu",
);
const HAS_WILDCARD = /^(?:\\.|[^\\])*[*?]/s;
const AND = ["AND", "&&"];
const OR = ["OR", "||"];

type Token = Partial<Record<"symbol" | "field" | "phrase" | "range" | "word" | "unclosed", string>>;
type Clause = { predicate: Predicate; sign?: "+" | "-" };

/** The `text` of a query. A blank one is no restriction. Throws `InvalidInput` for unbalanced quotes or brackets. */
export function parseFreeText(text: string, subject: ItemKind): Predicate {
  if (text.length > LONGEST_TEXT) fail(`may have at most ${LONGEST_TEXT} characters`);
  const tokens = [...text.matchAll(TOKEN)].map((match): Token => match.groups ?? {});
  if (tokens.length === 0) return ALWAYS;
  if (tokens.some((token) => token.unclosed)) fail("a quotation mark is not closed");

  const take = (symbols: readonly string[]): boolean => symbols.includes(tokens[0]?.symbol ?? "") && !!tokens.shift();

  /** Clauses side by side are alternatives, unless `+` makes some of them required. `-` excludes. */
  const group = (path: Path | undefined, depth: number): Predicate => {
    if (depth > DEEPEST_GROUP) fail("brackets are nested too deep");
    const clauses = [conjunction(path, depth)];
    while (take(OR) || (tokens.length > 0 && tokens[0]?.symbol !== ")")) clauses.push(conjunction(path, depth));
    const signed = (sign: Clause["sign"]): Predicate[] =>
      clauses.filter((clause) => clause.sign === sign).map((clause) => clause.predicate);
    const alternatives = signed(undefined);
    const wanted = signed("+").length > 0 || alternatives.length === 0 ? signed("+") : [join("or", alternatives)];
    return join("and", [...wanted, ...signed("-").map(not)]);
  };

  const conjunction = (path: Path | undefined, depth: number): Clause => {
    const first = clause(path, depth, true);
    const clauses = [first];
    while (take(AND)) clauses.push(clause(path, depth, false));
    const parts = clauses.map(({ predicate, sign }) => (sign === "-" ? not(predicate) : predicate));
    return clauses.length === 1 ? first : { predicate: join("and", parts) };
  };

  const clause = (outer: Path | undefined, depth: number, leading: boolean): Clause => {
    const sign = take(["-", "!", "NOT"]) ? "-" : take(["+"]) ? "+" : undefined;
    const field = tokens[0]?.field && tokens.shift()?.field;
    const path = field ? field.split(".") : outer;
    if (!take(["("])) return { sign, predicate: term(path, leading && !sign && !field) };
    const predicate = group(path, depth + 1);
    return take([")"]) ? { sign, predicate } : fail("a bracket is not closed");
  };

  const term = (path: Path | undefined, mayContinue: boolean): Predicate => {
    const minus = path && take(["-"]) ? "-" : "";
    const { phrase, range, word } = tokens.shift() ?? {};
    if (path && range) return compare(subject, path, rangeTest(range));
    const literal = phrase === undefined ? range : unescaped(phrase);
    let glob = literal?.replace(/[\\*?]/g, "\\$&") ?? minus + (word ?? fail("an operator has nothing to work on"));
    // Values are matched whole, so plain words in a row are one value: New York.
    const isPlain = (text: string | undefined): boolean => text !== undefined && !HAS_WILDCARD.test(text);
    while (mayContinue && isPlain(word) && isPlain(tokens[0]?.word)) glob += ` ${tokens.shift()?.word}`;
    if (!path) return { kind: "text", subject, folded: fold(glob) };
    if (path.join() === "_exists_") return compare(subject, glob.split("."), { is: "present" });
    return compare(subject, path, fieldTest(glob, literal === undefined));
  };

  const predicate = group(undefined, 0);
  return tokens.length === 0 ? predicate : fail("a bracket is closed but not opened");
}

function fieldTest(glob: string, bare: boolean): ValueTest {
  const [, relation, orEqual, limit] = (bare && /^([<>])(=?)(.+)$/s.exec(glob)) || [];
  if (limit) {
    const side = relation === ">" ? "lower" : "upper";
    return { is: "inRange", [side]: bound(textOperand(unescaped(limit)), side, orEqual === "=") };
  }
  if (glob === "*") return { is: "present" };
  if (HAS_WILDCARD.test(glob)) return { is: "matching", pattern: wildcardsAsPattern(fold(glob)) };
  return { is: "oneOf", operands: [textOperand(unescaped(glob))] };
}

/** `[a TO b]` includes its ends, `{a TO b}` does not, and `*` leaves a side open. */
function rangeTest(range: string): ValueTest {
  const [from = "*", , to = "*"] = range.slice(1, -1).trim().split(/\s+/);
  return {
    is: "inRange",
    lower: from === "*" ? undefined : bound(textOperand(from), "lower", range.startsWith("[")),
    upper: to === "*" ? undefined : bound(textOperand(to), "upper", range.endsWith("]")),
  };
}

function unescaped(text: string): string {
  return text.replace(/\\(.)/gs, "$1");
}

function fail(reason: string): never {
  throw new InvalidInput(reason, "text");
}
