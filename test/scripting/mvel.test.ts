import { describe, expect, test } from "bun:test";
import type { Json } from "../../src/model/json.ts";
import { ScriptError } from "../../src/scripting/scripts.ts";
import { OPEN_SCRIPTING, testScripts } from "../support/scripts.ts";
import { scope } from "./sample.ts";

const scripts = testScripts({ properties: { ...OPEN_SCRIPTING, "org.apache.unomi.scripting.allow": "all" } });
const run = (source: string) => scripts.mvel(source, "a test").run(scope);

const CASES: Record<string, [string, Json][]> = {
  "Java's arithmetic": [
    ["2 + 3 * 4 - -1", 15],
    ["big + 1", -2147483648],
    ["100000 * 100000", 1410065408],
    ["l * 2", 6000000000],
    ["'' + (Long.MAX_VALUE + 1)", "-9223372036854775808"],
    ["i / 2", 3.5],
    ["l / 7", 428571428],
    ["-7 % 3", -1],
    ["2 ** 10", 1024],
    ["s * 2", 84],
    ["-16 >>> 28", 15],
    ["0x1F + 010 + 1e1", 49],
    ["(int) 2.9 + (int) s + (int) 1e20 % 10", 51],
    ["Math.round(-2.5)", -2],
    ["Math.max(1, d)", 2.5],
    ["Integer.parseInt(s) + Long.parseLong('3000000000')", 3000000042],
  ],
  "numbers as text": [
    ["'' + 8 / 2 + 2 * 3", "4.06"],
    ["1 + 2 + 'x' + 1 + 2", "3x12"],
    ["1e7 # ' ' # 0.0001 # ' ' # -0.0", "1.0E7 1.0E-4 -0.0"],
    ["'' + n + xs + m", "null[1, 2, 3]{a=1, k=null}"],
    ["String.format('%-4s|%03d|%.2f|%,d%%', t, -i, 1.005, l)", "abc |-07|1.01|3,000,000,000%"],
  ],
  "comparison and logic": [
    ["[s == 42.0, s > 5, s > '5', b == 'true', n == 0, n < 1]", [true, true, false, true, false, false]],
    ["[i.equals('7'), xs contains 1.0, xs == [1, 2, 3], m == ['k': null, 'a': 1]]", [false, false, true, true]],
    ["[' ' == empty, z == empty, n == empty, xs != empty]", [true, true, true, true]],
    ["true || nothing && nothing", true],
    ["n or '' or 'x'", "x"],
    ["[t is String, i instanceof Long, xs instanceof java.util.List]", [true, false, true]],
  ],
  text: [
    ["'it\\'s \\u00e9\\n'", "it's é\n"],
    ["' a b '.trim().replace(' ', '$&').toUpperCase()", "A$&B"],
    ["'Ann Lee'.replaceAll('(?<first>.+) (.+)', '$2 \\\\$ ${first}')", "Lee $ Ann"],
    [
      "['a,b,,'.split(','), 'a,b,,'.split(',', -1), 'a,b,c'.split(',', 2)]",
      [
        ["a", "b"],
        ["a", "b", "", ""],
        ["a", "b,c"],
      ],
    ],
    ["t.split('')", ["a", "b", "c"]],
    ["[t ~= 'a.c', t ~= 'b', t[1], t.length, t.hashCode()]", [true, false, "b", 3, 96354]],
    ["String.join('-', xs)", "1-2-3"],
  ],
  "lists and maps": [
    ["[xs.size, xs[2], m['nope'], m.?nope.deeper, m.?size, m.size]", [3, 3, null, null, null, 2]],
    ["(sku in os if $.q > 1)", ["A"]],
    ["xs + 4", [1, 2, 3, 4]],
    ["copy = new java.util.ArrayList(xs); copy.add(4); copy.remove(0); copy[0] = 9; copy", [9, 3, 4]],
    ["copy = new java.util.HashMap(m); copy.remove('k'); copy.b = 2; copy", { a: 1, b: 2 }],
  ],
  statements: [
    ["x = 0; foreach (o : os) { x += o.q } x", 3],
    ["int x = 0; for (int k = 0; k < 9; k++) { if (k == 3) return x; x += k } -1", 3],
    ["x = 1; while (x < 9) { x *= 2 } x++", 16],
    ["if (z > 0) { 'a' } else if (b) { 'b' } else { 'c' } // why", "b"],
    ["[isdef i, isdef basket, isdef m.nope, ?basket.size]", [true, false, false, null]],
  ],
  items: [
    ["event.profile.itemId + event.getSession().getSize() + event.target.getItemType()", "ann4product"],
    ["[event.source, profile.mergedWith, event.getProperty('price'), event.target.properties]", [null, null, 19.5, {}]],
    ["event.timeStamp", "2020-09-13T12:26:40Z"],
    ["(event.timeStamp.time - profile.properties.lastVisit.time) / 86400000", 1],
    ["event.timeStamp.after(session.timeStamp) && event.timeStamp > profile.consents.news.statusDate", true],
    ["new java.util.Date().time", 1_700_000_000_000],
  ],
};

for (const [topic, cases] of Object.entries(CASES)) {
  describe(topic, () => test.each(cases)("%s", (source, value) => expect(run(source)).toEqual(value)));
}

test.each([
  ["basket + 1", "basket is not defined"],
  ["m.nope", "Map has no property nope"],
  ["profile.nickname", "Profile has no property nickname"],
  ["n.length()", "cannot call length on null"],
  ["i.trim()", "Integer has no method trim"],
  ["xs[3]", "index 3 is outside a list of 3"],
  ["i % z", "division by zero"],
  ["i / z", "the result is not finite"],
  ["t ? 1 : 2", "expected true or false, but found String"],
  ["Integer.parseInt('3000000000')", "not a whole number of 32 bits"],
  ["t ~= '(a'", "bad pattern"],
  ["profile.properties.xs.add(4)", "cannot change the data it is given"],
  ["profile.properties.i = 1", "cannot change the data it is given"],
  ["[m][0].put('a', 2)", "cannot change the data it is given"],
  ["profile.itemId = 'bob'", "cannot change a Profile"],
  ["m.constructor", "Map has no property constructor"],
  ["t.__proto__", "String has no property __proto__"],
  ["profile.fields", "Profile has no property fields"],
  ["d.value", "Double has no property value"],
])("%s fails", (source, reason) => {
  expect(() => run(source)).toThrow(ScriptError);
  expect(() => run(source)).toThrow(reason);
});

test.each([
  ["(1 +", "column 5: expected a value, but found the end"],
  ["1 + 'abc", "column 5: this quote is never closed"],
  ["'a\\d'", "column 3: unknown escape \\d; a backslash is written \\\\"],
  ["x = 1;\n  def f() { 1 }", 'line 2, column 3: "def" is not supported'],
  ["t soundslike 'a'", 'column 3: expected an operator or ";", but found "soundslike"'],
  ["t.toUppercase()", 'column 3: unknown method "toUppercase"; the nearest is "toUpperCase"'],
  ["Math.flor(d)", 'column 6: unknown member of java.lang.Math "flor"; the nearest is "floor"'],
  ["", "column 1: expected an expression, but found the end"],
])("%j is refused with its place", (source, reason) => {
  expect(scripts.mvel(source, "a test").refusal()).toEqual({ layer: "syntax", reason });
});

test.each([
  "Runtime.getRuntime().exec('true')",
  "new java.lang.ProcessBuilder('true').start()",
  "''.getClass().forName('java.lang.Runtime')",
  "t.constructor.constructor('return process')()",
  "eval('1')",
  "process.env",
  "globalThis",
])("with every filter off, %s reaches nothing", (source) => {
  expect(() => run(source)).toThrow(ScriptError);
});

test("a key named __proto__ is only data", () => {
  expect(JSON.stringify(run("x = ['__proto__': ['p': 1]]; x.__proto__.q = 2; x"))).toBe('{"__proto__":{"p":1,"q":2}}');
  expect(run("m['__proto__']")).toBeNull();
});

test("a result is a copy", () => {
  expect(run("profile.properties.xs")).not.toBe(scope.profile?.properties.xs);
});

test.each([
  ["steps", "while (true) { }", "more than 100000 steps"],
  ["steps of a count", "foreach (k : big) { }", "more than 100000 steps"],
  ["text", "x = t; while (true) { x += x }", "builds more than"],
  ["lists", "x = xs; while (true) { x += x }", "builds more than"],
  ["replacement", "x = t; foreach (k : 9) { x = x.replace('', x) }", "builds more than"],
  ["a shared subtree", "x = [1]; foreach (k : 40) { x = [x, x] } x", "more than 100000 steps"],
  ["a list that holds itself", "x = []; x.add(x); '' + x", "nested more than 64 deep"],
  ["a costly pattern", "x = 'a'; foreach (k : 16) { x += x } x ~= '(a{1,30}){1,30}b'", "more than 100000 steps"],
  ["patterns to compile", "k = 0; while (true) { t ~= '[\\\\pL\\\\pN]' + k++ }", "more than 100000 steps"],
  ["length", `'${"a".repeat(10_000)}'`, "at most 10000 characters"],
  ["parts", "1+".repeat(2_000), "at most 2000 parts"],
  ["nesting", `${"(".repeat(100)}1${")".repeat(100)}`, "at most 64 deep"],
  ["prefixes", `${"!".repeat(100)}b`, "at most 64 deep"],
])("there is a bound on %s", (_, source, reason) => {
  expect(() => run(source)).toThrow(reason);
});

test("the longest chain of operators still runs", () => {
  expect(run(`${"1+".repeat(999)}1`)).toBe(1000);
});
