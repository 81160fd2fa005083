import { parseNumber, toLong } from "../runtime/numbers.ts";
import { BOUNDS } from "../runtime/run.ts";
import { Double, type ScriptValue } from "../runtime/values.ts";
import { ScriptError } from "../scripts.ts";

export type Token = { at: number; text: string } & (
  | { is: "word" | "symbol" | "end" }
  | { is: "literal"; value: ScriptValue }
);

/** As in `column 7`, or `line 2, column 7`. */
export function placeOf(source: string, at: number): string {
  const lines = source.slice(0, at).split("\n");
  const column = `column ${(lines.at(-1)?.length ?? 0) + 1}`;
  return lines.length > 1 ? `line ${lines.length}, ${column}` : column;
}

export function syntaxError(source: string, at: number, complaint: string): ScriptError {
  return new ScriptError(`${placeOf(source, at)}: ${complaint}`);
}

const BLANK = /\s+|\/\/[^\n]*|\/\*[\s\S]*?\*\//y;
const WORD = /[\p{L}_$][\p{L}\p{N}_$]*/uy;
const NUMBER = /0[xX][\da-fA-F]+[lL]?|(\d+(\.\d+)?|\.\d+)([eE][+-]?\d+)?[lLdDfF]?/y;
const QUOTED = /'(\\[\s\S]|[^'\\])*'|"(\\[\s\S]|[^"\\])*"/y;
const SYMBOL = />>>|<<|>>|\*\*|&&|\|\||\+\+|--|[=!<>~+\-*/%]=|[-+*/%<>=!~&|^?:;,.()[\]{}#@]/y;
const ESCAPE = /\\(u[\da-fA-F]{4}|[0-3]?[0-7]{1,2}|[\s\S])/g;
const ESCAPES = new Map(
  Object.entries({ n: "\n", t: "\t", r: "\r", b: "\b", f: "\f", "'": "'", '"': '"', "\\": "\\" }),
);

export function tokenize(source: string): Token[] {
  if (source.length > BOUNDS.length) {
    throw syntaxError(source, BOUNDS.length, `an expression may be at most ${BOUNDS.length} characters long`);
  }
  const tokens: Token[] = [];
  for (let at = 0; at < source.length; ) {
    const blank = textAt(BLANK, source, at);
    if (blank) {
      at += blank.length;
      continue;
    }
    if (tokens.length === BOUNDS.tokens) {
      throw syntaxError(source, at, `an expression may have at most ${BOUNDS.tokens} parts`);
    }
    const token = tokenAt(source, at);
    tokens.push(token);
    at += token.text.length;
  }
  return tokens;
}

function textAt(pattern: RegExp, source: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(source)?.[0];
}

function tokenAt(source: string, at: number): Token {
  const word = textAt(WORD, source, at);
  if (word) return { is: "word", at, text: word };
  const number = textAt(NUMBER, source, at);
  if (number) return { is: "literal", at, text: number, value: numberLiteral(number, source, at) };
  const quoted = textAt(QUOTED, source, at);
  if (quoted) return { is: "literal", at, text: quoted, value: unquote(quoted, source, at) };
  const symbol = textAt(SYMBOL, source, at);
  if (symbol) return { is: "symbol", at, text: symbol };
  const opensText = source[at] === "'" || source[at] === '"';
  throw syntaxError(source, at, opensText ? "this quote is never closed" : `unexpected ${JSON.stringify(source[at])}`);
}

function numberLiteral(text: string, source: string, at: number): ScriptValue {
  const digits = text.replace(/[lL]$/, "");
  if (!/^0[xX]/.test(text) && /[.eEdDfF]/.test(text)) return new Double(Number.parseFloat(text));
  const whole = parseNumber(String(BigInt(/^0[0-7]+$/.test(digits) ? `0o${digits}` : digits)));
  if (whole === undefined || whole instanceof Double) throw syntaxError(source, at, "this number is too large");
  return digits === text ? whole : toLong(whole);
}

function unquote(quoted: string, source: string, at: number): string {
  return quoted.slice(1, -1).replace(ESCAPE, (whole: string, code: string, offset: number) => {
    if (code.length === 5) return String.fromCharCode(Number.parseInt(code.slice(1), 16));
    if (/^[0-7]/.test(code)) return String.fromCharCode(Number.parseInt(code, 8));
    const character = ESCAPES.get(code);
    if (character) return character;
    throw syntaxError(source, at + 1 + offset, `unknown escape ${whole}; a backslash is written \\\\`);
  });
}
