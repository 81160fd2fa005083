import { expect, test } from "bun:test";
import { stringify } from "dot-properties";
import fc from "fast-check";
import { createExpander } from "../../src/config/placeholders.ts";
import { parseProperties } from "../../src/config/properties.ts";
import { OperatorError } from "../../src/model/errors.ts";
import { testSettings } from "../support/settings.ts";
import cases from "./properties-cases.json";

const FILE = "etc/unomi.custom.system.properties";
const load = (text: string, env = {}) => testSettings({ files: { [FILE]: text }, env }).raw;

// The expected values are those of the Java library that Karaf reads these files with.
test.each(cases)("$about", ({ text, env, expect: wanted, error }) => {
  if (error) return expect(() => load(text, env)).toThrow(`${FILE}:1: placeholders form a cycle: a -> `);
  const rows = load(text, env);
  const keys = parseProperties(text, FILE).map(({ key }) => key);
  expect(Object.fromEntries(keys.map((key) => [key, rows.get(key)]))).toEqual(wanted);
});

test("a source is the line on which the assignment starts", () => {
  const sources = parseProperties("# note\r\n\r\na=1,\\\r\n  2\r\n  b=3\rc=4", "f").map(({ source }) => source);
  expect(sources).toEqual(["f:3", "f:5", "f:6"]);
});

test("blanks after a continuation's backslash do not cut a list short", () => {
  expect(load("a=one,\\ \n  two,\\\t\nthree\n").get("a")).toBe("one,two,three");
  expect(load("a=one \\ \n  two\n").get("a")).toBe("one two");
  expect(load("a=one\\ \n  b=2\n").get("b")).toBe("2");
});

test("a mark left by joining two files hides no key", () => {
  expect(load("a=1\n\uFEFFb=2\n").get("b")).toBe("2");
});

test("__proto__ is a key like any other", () => {
  expect(load("__proto__=1\na=${__proto__}${constructor}\n").get("a")).toBe("1");
});

test("placeholders that multiply or nest without end are refused", () => {
  const doubling = Array.from({ length: 40 }, (_, step) => `k${step + 1}=\${k${step}}\${k${step}}`);
  expect(() => load(["k0=x", ...doubling].join("\n"))).toThrow(`${FILE}:21: k20 grows past 1000000 characters`);
  expect(() => load(`a=${"${x:-".repeat(200)}${"}".repeat(200)}`)).toThrow("more than 100 deep");
});

test("what a properties writer saves is read back", () => {
  const pair = fc.tuple(fc.string({ minLength: 1, unit: "grapheme" }), fc.string({ unit: "grapheme" }));
  const property = fc.property(fc.array(pair), (pairs) => {
    const read = parseProperties(stringify(pairs, { lineWidth: null }), "f").map(({ key, text }) => [key, text]);
    expect(read).toEqual(pairs.map(([key, value]) => [key, value.trim()]));
  });
  fc.assert(property, { seed: 3, numRuns: 200 });
});

test("any text expands, or is refused as a cycle", () => {
  const text = fc
    .array(fc.constantFrom("${", "}", ":-", ":+", "a", "b", "env:", "\\", "$", "{"))
    .map((parts) => parts.join(""));
  const property = fc.property(text, text, (a, b) => {
    const first = { key: "a", text: a, source: "f:1" };
    const lines = new Map([
      ["a", first],
      ["b", { key: "b", text: b, source: "f:2" }],
    ]);
    try {
      expect(createExpander((name) => lines.get(name))(first).value).toBeString();
    } catch (error) {
      expect(error).toBeInstanceOf(OperatorError);
      expect(String(error)).toContain("cycle");
    }
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
});
