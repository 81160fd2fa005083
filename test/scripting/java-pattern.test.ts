import { expect, test } from "bun:test";
import { javaPattern } from "../../src/scripting/java-pattern.ts";

test.each([
  ["\\Q1+1\\E", "1+1", "11"],
  ["\\Qa.\\E[\\w\\_]*\\Q(", "a.b_(", "axb_("],
  ["[\\Q]-\\E]+", "]-", "a"],
  ["true|false", "false", "true && false"],
  ["a.b", "a b", "a\rb"],
  ["(?s:.)a.", "\nab", "\na\n"],
  ["(?is)a.", "A\n", "b\n"],
  ["a$", "a", "a\n"],
  ["\\p{Upper}{2}-\\P{Digit}", "FR-x", "ÉÉ-x"],
  ["[\\p{Alpha}_]+\\p{IsGreek}", "a_β", "a_b"],
  ["[a-c[x-z]]+", "az", "a["],
  ["[]a]+", "]a", "b"],
  ["\\u00e9\\0101\\h\\s", "éA \v", "éA\n "],
  ["[.*+]", "+", "a"],
])("%s means what it does in Java", (pattern, matching, other) => {
  expect([matching, other].map((text) => javaPattern(pattern).matches(text))).toEqual([true, false]);
});

test.each([
  ["(?!a)b", "the group (?! is not supported"],
  ["(a)\\1", "the back reference \\1 is not supported"],
  ["a*+", "the possessive repeat *+ is not supported"],
  ["[a-z&&[^b]]", "an intersection of classes is not supported"],
  ["(?U)a", "only the flags i, m, s and u"],
  ["(a", "missing closing )"],
])("%s is refused, not misread", (pattern, reason) => {
  expect(() => javaPattern(pattern)).toThrow(reason);
});
