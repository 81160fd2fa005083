import { timeIn } from "../runtime/compare.ts";
import { toText } from "../runtime/convert.ts";
import { compareNumbers, negate, parseNumber, toDouble, toInt, toLong, toScriptNumber } from "../runtime/numbers.ts";
import type { ScriptRun } from "../runtime/run.ts";
import {
  Double,
  fail,
  isNumeric,
  JavaDate,
  lift,
  type ScriptNumber,
  type ScriptValue,
  type ValueKind,
} from "../runtime/values.ts";
import { putAll } from "./collections.ts";
import { listArgument, type Method, type Methods, methods, textArgument } from "./method.ts";
import { format } from "./text.ts";

/** A Java type that a script may name. Nothing of Java is behind it but what is written here. */
export interface JavaType {
  /** The values that are instances of it. */
  kinds: readonly ValueKind[];
  /** Static methods, constants as methods of no arguments, and the constructor under `new`. */
  statics?: Methods<undefined>;
  /** What a cast does, where it does more than check. */
  convert?(value: ScriptValue, run: ScriptRun): ScriptValue;
}

type Static = Method<undefined>;

const constant = (value: ScriptValue): Static => [0, 0, () => value];
const unary = (body: (value: ScriptValue, run: ScriptRun) => ScriptValue): Static => [
  1,
  1,
  (_, run, value) => body(value, run),
];
const real = (value: ScriptValue): number => toDouble(toScriptNumber(value));
const onReal = (body: (value: number) => number): Static => unary((value) => new Double(body(real(value))));

function extreme(sign: number): Static {
  const choose = (a: ScriptNumber, b: ScriptNumber): ScriptNumber => {
    const chosen = compareNumbers(a, b) * sign >= 0 ? a : b;
    if (a instanceof Double || b instanceof Double) return new Double(toDouble(chosen));
    return typeof a === "bigint" || typeof b === "bigint" ? toLong(chosen) : chosen;
  };
  return [2, 2, (_, __, a, b) => choose(toScriptNumber(a), toScriptNumber(b))];
}

function parseWhole(value: ScriptValue, bits: 32 | 64): ScriptNumber {
  const parsed = typeof value === "string" ? parseNumber(value) : value;
  if (typeof parsed === "number" || (typeof parsed === "bigint" && bits === 64)) return parsed;
  return fail(`the value is not a whole number of ${bits} bits`);
}

const parseInteger = unary((value) => parseWhole(value, 32));
const parseLong = unary((value) => toLong(parseWhole(value, 64)));
const parseDouble = unary((value) => new Double(real(typeof value === "string" ? value.trim() : value)));
const parseBoolean = unary((value, run) => toText(value, run).toLowerCase() === "true");
const text = unary((value, run) => toText(value, run));
const NUMBER_STATICS = { toString: text, max: extreme(1), min: extreme(-1) };

const MATH = methods<undefined>({
  PI: constant(new Double(Math.PI)),
  E: constant(new Double(Math.E)),
  max: extreme(1),
  min: extreme(-1),
  abs: unary((value) => (real(value) < 0 ? negate(toScriptNumber(value)) : toScriptNumber(value))),
  round: unary((value) => toLong(new Double(Math.round(real(value))))),
  pow: [2, 2, (_, __, base, power) => new Double(real(base) ** real(power))],
  random: [0, 0, () => new Double(Math.random())],
  floor: onReal(Math.floor),
  ceil: onReal(Math.ceil),
  signum: onReal(Math.sign),
  sqrt: onReal(Math.sqrt),
  cbrt: onReal(Math.cbrt),
  exp: onReal(Math.exp),
  log: onReal(Math.log),
  log10: onReal(Math.log10),
  sin: onReal(Math.sin),
  cos: onReal(Math.cos),
  tan: onReal(Math.tan),
  toRadians: onReal((degrees) => (degrees / 180) * Math.PI),
});

function join(run: ScriptRun, separator: ScriptValue, parts: ScriptValue[]): string {
  const [first] = parts;
  const texts = (Array.isArray(first) ? first : parts).map((part) => toText(lift(part), run));
  const between = textArgument(separator, run);
  run.grow(texts.reduce((size, part) => size + part.length + between.length + 1, 0));
  return texts.join(between);
}

const DOUBLE: JavaType = {
  kinds: ["Double"],
  convert: (value) => new Double(real(value)),
  statics: methods({
    ...NUMBER_STATICS,
    new: parseDouble,
    valueOf: parseDouble,
    parseDouble,
    parseFloat: parseDouble,
    isNaN: unary((value) => Number.isNaN(real(value))),
    MAX_VALUE: constant(new Double(Number.MAX_VALUE)),
  }),
};

const LIST: JavaType = {
  kinds: ["List"],
  statics: methods({
    new: [0, 1, (_, run, from) => run.own(from === null || isNumeric(from) ? [] : [...listArgument(from)])],
  }),
};

function newMap(_: undefined, run: ScriptRun, from: ScriptValue): ScriptValue {
  const map = run.own({});
  if (from !== null && !isNumeric(from)) putAll(map, run, from);
  return map;
}

function newDate(_: undefined, run: ScriptRun, from: ScriptValue): ScriptValue {
  const time = from === null ? run.clock() : (timeIn(from) ?? Math.trunc(real(from)));
  return Math.abs(time) <= 8.64e15 ? new JavaDate(time) : fail("the date is out of range");
}

const MAP: JavaType = { kinds: ["Map"], statics: methods({ new: [0, 1, newMap] }) };
const ITEMS: ValueKind[] = ["Event", "Profile", "Session", "CustomItem"];
const NUMBERS: ValueKind[] = ["Integer", "Long", "Double"];

export const JAVA_TYPES: ReadonlyMap<string, JavaType> = new Map(
  Object.entries<JavaType>({
    "java.lang.Object": { kinds: [...ITEMS, ...NUMBERS, "Consent", "String", "Boolean", "Date", "List", "Map"] },
    "java.lang.Math": { kinds: [], statics: MATH },
    "java.lang.Number": { kinds: NUMBERS },
    "java.lang.String": {
      kinds: ["String"],
      convert: (value, run) => toText(value, run),
      statics: methods({
        new: text,
        valueOf: text,
        format: [1, Infinity, (_, run, template, ...values) => format(textArgument(template, run), values, run)],
        join: [2, Infinity, (_, run, separator, ...parts) => join(run, separator, parts)],
      }),
    },
    "java.lang.Integer": {
      kinds: ["Integer"],
      convert: (value) => toInt(toScriptNumber(value)),
      statics: methods({
        ...NUMBER_STATICS,
        new: parseInteger,
        valueOf: parseInteger,
        parseInt: parseInteger,
        MAX_VALUE: constant(2 ** 31 - 1),
        MIN_VALUE: constant(-(2 ** 31)),
      }),
    },
    "java.lang.Long": {
      kinds: ["Long"],
      convert: (value) => toLong(toScriptNumber(value)),
      statics: methods({
        ...NUMBER_STATICS,
        new: parseLong,
        valueOf: parseLong,
        parseLong,
        MAX_VALUE: constant(2n ** 63n - 1n),
        MIN_VALUE: constant(-(2n ** 63n)),
      }),
    },
    "java.lang.Double": DOUBLE,
    "java.lang.Float": DOUBLE,
    "java.lang.Boolean": {
      kinds: ["Boolean"],
      convert: (value, run) => toText(value, run).toLowerCase() === "true",
      statics: methods({
        new: parseBoolean,
        valueOf: parseBoolean,
        parseBoolean,
        toString: text,
        TRUE: constant(true),
        FALSE: constant(false),
      }),
    },
    "java.util.Collection": { kinds: ["List"] },
    "java.util.List": { kinds: ["List"] },
    "java.util.ArrayList": LIST,
    "java.util.LinkedList": LIST,
    "java.util.Arrays": {
      kinds: [],
      statics: methods({ asList: [1, Infinity, (_, run, ...all) => run.own(all.length === 1 ? all.flat() : all)] }),
    },
    "java.util.Map": { kinds: ["Map"] },
    "java.util.HashMap": MAP,
    "java.util.LinkedHashMap": MAP,
    "java.util.Date": { kinds: ["Date"], statics: methods({ new: [0, 1, newDate] }) },
    "java.util.UUID": { kinds: [], statics: methods({ randomUUID: [0, 0, () => crypto.randomUUID()] }) },
    "org.apache.unomi.api.Item": { kinds: ITEMS },
    "org.apache.unomi.api.Event": { kinds: ["Event"] },
    "org.apache.unomi.api.Profile": { kinds: ["Profile"] },
    "org.apache.unomi.api.Session": { kinds: ["Session"] },
    "org.apache.unomi.api.CustomItem": { kinds: ["CustomItem"] },
    "org.apache.unomi.api.Consent": { kinds: ["Consent"] },
  }),
);

const PRIMITIVES = { int: "Integer", long: "Long", double: "Double", float: "Float", boolean: "Boolean" };
const LANGUAGE_TYPES = ["Object", "Math", "Number", "String", "Integer", "Long", "Double", "Float", "Boolean"];
// These do not exist here. Knowing their names lets the type filter be the one that refuses them.
const DANGEROUS_TYPES = ["Runtime", "System", "ProcessBuilder", "Class", "ClassLoader", "Thread", "Compiler"];

/** The names that need no package. */
export const SHORT_NAMES: ReadonlyMap<string, string> = new Map([
  ...[...LANGUAGE_TYPES, ...DANGEROUS_TYPES].map((name): [string, string] => [name, `java.lang.${name}`]),
  ...Object.entries(PRIMITIVES).map(([primitive, name]): [string, string] => [primitive, `java.lang.${name}`]),
]);

/** Types that are part of the languages themselves, and so need no place on the allow list. */
export function isLanguageType(name: string): boolean {
  return LANGUAGE_TYPES.some((short) => name === `java.lang.${short}`);
}
