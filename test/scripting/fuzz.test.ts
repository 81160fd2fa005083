import { expect, test } from "bun:test";
import fc from "fast-check";
import { InvalidInput } from "../../src/model/errors.ts";
import { javaPattern, quotePattern } from "../../src/scripting/java-pattern.ts";
import { METHOD_NAMES } from "../../src/scripting/library/members.ts";
import { JAVA_TYPES } from "../../src/scripting/library/types.ts";
import { ScriptError } from "../../src/scripting/scripts.ts";
import { OPEN_SCRIPTING, testScripts } from "../support/scripts.ts";
import { scope } from "./sample.ts";

const options = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 2_000) };
const scripts = testScripts({ properties: { ...OPEN_SCRIPTING, "org.apache.unomi.scripting.allow": "all" } });
const words = (text: string) => fc.constantFrom(...text.split(" "));

const name = words("constructor __proto__ prototype toString valueOf fields value type time size length properties a");
const atom = words(
  "0 1 -1 2.5 1e308 9223372036854775807L null true '' 'a' '(' '%d' '%,.2f' '$1' '__proto__' 'constructor' " +
    "i l d s t n xs m os profile event session event.timeStamp",
);
const operator = words("+ - * / % ** == != < >= && || & << >>> # ~= contains in or");
const statics = [...JAVA_TYPES].flatMap(([type, { statics }]) =>
  [...(statics?.keys() ?? [])].map((member) => (member === "new" ? `new ${type}` : `${type}.${member}`)),
);
const spell = (...parts: (string | fc.Arbitrary<string>)[]) =>
  fc.tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part) : part))).map((all) => all.join(""));

const { expression } = fc.letrec<{ expression: string }>((tie) => {
  const inner = tie("expression");
  const list = fc.array(inner, { maxLength: 2 }).map((all) => all.join(", "));
  return {
    expression: fc.oneof(
      { maxDepth: 3 },
      { arbitrary: atom, weight: 4 },
      spell("(", inner, " ", operator, " ", inner, ")"),
      spell("(", inner, ").", fc.constantFrom(...METHOD_NAMES), "(", list, ")"),
      spell(fc.constantFrom(...statics), "(", list, ")"),
      spell("(", inner, ")", words(". .?"), name),
      spell("(", inner, ")[", inner, "]"),
      spell("((", inner, ").", name, " = ", inner, ")"),
      spell("{", list, "}"),
      spell("[", inner, ": ", inner, "]"),
    ),
  };
});

const symbol = words("( ) [ ] { } . , ; : ? ! = += ++ @ # $ ' \" \\ /* if else for while return new isdef int String");
const soup = fc.array(fc.oneof(symbol, symbol, atom, operator, name), { maxLength: 12 }).map((all) => all.join(" "));

function isPlainData(value: unknown): boolean {
  if (typeof value !== "object")
    return ["string", "boolean", "bigint"].includes(typeof value) || Number.isFinite(value);
  if (value === null) return true;
  const plain = [Object.prototype, Array.prototype].includes(Object.getPrototypeOf(value));
  return plain && Object.values(value).every(isPlainData);
}

function survives(source: string) {
  const lookup = scripts.property(`(properties.(${source}))`, "profile", "the fuzzer");
  for (const script of [scripts.mvel(source, "the fuzzer"), ...("script" in lookup ? [lookup.script] : [])]) {
    let result: unknown;
    try {
      result = script.run(scope);
    } catch (error) {
      if (error instanceof ScriptError) continue;
      throw error;
    }
    const text = JSON.stringify(result);
    expect(isPlainData(result)).toBe(true);
    expect(text).not.toMatch(/native code|\[object |undefined/);
  }
}

test.each([
  ["well-formed expressions", expression],
  ["a soup of tokens", soup],
  ["any text", fc.string({ unit: "binary", maxLength: 20 })],
])("%s give plain data or a ScriptError, and change nothing", (_, sources) => {
  const before = Object.getOwnPropertyNames(Object.prototype);
  fc.assert(fc.property(sources, survives), options);
  expect(Object.getOwnPropertyNames(Object.prototype)).toEqual(before);
});

const patternText = fc.array(words("\\ Q E \\Q \\E a . [ ] ^ ( ) (? s * + { } \\p \\u é")).map((all) => all.join(""));

test("any pattern compiles or is refused as bad input", () => {
  const property = fc.property(patternText, (pattern) => {
    try {
      javaPattern(pattern);
    } catch (error) {
      expect(error).toBeInstanceOf(InvalidInput);
    }
  });
  fc.assert(property, { ...options, numRuns: options.numRuns / 4 });
});

test("a quoted text matches itself and nothing longer", () => {
  const property = fc.property(patternText, (text) => {
    const pattern = javaPattern(quotePattern(text));
    expect([pattern.matches(text), pattern.matches(`${text}a`)]).toEqual([true, false]);
  });
  fc.assert(property, { ...options, numRuns: options.numRuns / 4 });
});
