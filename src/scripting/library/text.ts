import { compareAsJava } from "../runtime/compare.ts";
import { joinTexts, toText } from "../runtime/convert.ts";
import { asInt, toDouble, toLong, toScriptNumber } from "../runtime/numbers.ts";
import type { ScriptRun } from "../runtime/run.ts";
import { fail, type ScriptValue } from "../runtime/values.ts";
import { methods, textArgument } from "./method.ts";
import { matchesWhole, replaceMatches, split } from "./regex.ts";

/** The text to search for, once the worst case of the search is paid for. */
export function needle(text: string, value: ScriptValue, run: ScriptRun): string {
  const sought = textArgument(value, run);
  run.scan(text.length * sought.length);
  return sought;
}

export function slice(text: string, from: number, to: number): string {
  if (from < 0 || to > text.length || from > to) fail(`${from} to ${to} is outside text of length ${text.length}`);
  return text.slice(from, to);
}

/** Java trims control characters too, and no wider spaces. */
function trim(text: string): string {
  let from = 0;
  let to = text.length;
  while (from < to && text.charCodeAt(from) <= 32) from++;
  while (to > from && text.charCodeAt(to - 1) <= 32) to--;
  return text.slice(from, to);
}

function replace(text: string, run: ScriptRun, from: ScriptValue, to: ScriptValue): string {
  const [sought, replacement] = [needle(text, from, run), textArgument(to, run)];
  const parts = sought === "" ? ["", ...text, ""] : text.split(sought);
  run.grow(parts.length * (replacement.length + 1));
  return parts.join(replacement);
}

function hashCode(text: string, run: ScriptRun): number {
  run.scan(text.length * 8);
  let hash = 0;
  for (let at = 0; at < text.length; at++) hash = (Math.imul(hash, 31) + text.charCodeAt(at)) | 0;
  return hash;
}

export const TEXT_METHODS = methods<string>({
  length: [0, 0, (text) => text.length],
  isEmpty: [0, 0, (text) => text === ""],
  isBlank: [0, 0, (text) => text.trim() === ""],
  trim: [0, 0, trim],
  strip: [0, 0, (text) => text.trim()],
  toUpperCase: [0, 0, (text) => text.toUpperCase()],
  toLowerCase: [0, 0, (text) => text.toLowerCase()],
  hashCode: [0, 0, hashCode],
  charAt: [1, 1, (text, _, at) => slice(text, asInt(at), asInt(at) + 1)],
  substring: [1, 2, (text, _, from, to = text.length) => slice(text, asInt(from), asInt(to))],
  concat: [1, 1, (text, run, other) => joinTexts(text, textArgument(other, run), run)],
  contains: [1, 1, (text, run, part) => text.includes(needle(text, part, run))],
  indexOf: [1, 2, (text, run, part, from = 0) => text.indexOf(needle(text, part, run), asInt(from))],
  lastIndexOf: [1, 2, (text, run, part, from = text.length) => text.lastIndexOf(needle(text, part, run), asInt(from))],
  startsWith: [1, 2, (text, run, part, at = 0) => text.startsWith(textArgument(part, run), asInt(at))],
  endsWith: [1, 1, (text, run, part) => text.endsWith(textArgument(part, run))],
  equalsIgnoreCase: [1, 1, (text, run, other) => other !== null && compareFolded(text, run, other) === 0],
  compareTo: [1, 1, (text, run, other) => compareAsJava(text, textArgument(other, run), run)],
  compareToIgnoreCase: [1, 1, compareFolded],
  replace: [2, 2, replace],
  matches: [1, 1, (text, run, pattern) => matchesWhole(text, textArgument(pattern, run), run)],
  replaceAll: [
    2,
    2,
    (text, run, from, to) => replaceMatches(text, textArgument(from, run), textArgument(to, run), Infinity, run),
  ],
  replaceFirst: [
    2,
    2,
    (text, run, from, to) => replaceMatches(text, textArgument(from, run), textArgument(to, run), 1, run),
  ],
  split: [1, 2, (text, run, pattern, limit = 0) => run.own(split(text, textArgument(pattern, run), asInt(limit), run))],
});

function compareFolded(text: string, run: ScriptRun, other: ScriptValue): number {
  return compareAsJava(text.toLowerCase(), textArgument(other, run).toLowerCase(), run);
}

const SPECIFIER = /%([-0,]{0,3})(\d{0,3})(?:\.(\d\d?))?(.?)/gs;

/** As `String.format`, for `%s`, `%d`, `%f`, `%b`, `%n` and `%%`, with widths and the flags `-`, `0` and `,`. */
export function format(template: string, values: readonly ScriptValue[], run: ScriptRun): string {
  let next = 0;
  return template.replace(SPECIFIER, (_, flags: string, width: string, digits: string | undefined, letter: string) => {
    run.step(4);
    if (letter === "%" || letter === "n") return letter === "n" ? "\n" : "%";
    const value = values[next++];
    if (value === undefined) return fail("the format has more places than values");
    let text = formatOne(letter, value, digits === undefined ? undefined : Number(digits), run);
    if (flags.includes(",")) text = text.replace(/\d{1,309}/, (whole) => BigInt(whole).toLocaleString("en-US"));
    run.grow(text.length + Number(width));
    if (flags.includes("-")) return text.padEnd(Number(width));
    const sign = flags.includes("0") && text.startsWith("-") ? "-" : "";
    return sign + text.slice(sign.length).padStart(Number(width) - sign.length, flags.includes("0") ? "0" : " ");
  });
}

function formatOne(letter: string, value: ScriptValue, precision: number | undefined, run: ScriptRun): string {
  if (letter === "s") return toText(value, run).slice(0, precision);
  if (letter === "b") return String(value !== null && value !== false);
  if (letter === "d") return String(toLong(toScriptNumber(value)));
  if (letter !== "f") return fail(`the format %${letter} is not supported`);
  // Java rounds the shortest decimal form half up, as Intl does and `toFixed` does not.
  run.step(200);
  const digits = precision ?? 6;
  const options = { useGrouping: false, minimumFractionDigits: digits, maximumFractionDigits: digits };
  return toDouble(toScriptNumber(value)).toLocaleString("en-US", options);
}
