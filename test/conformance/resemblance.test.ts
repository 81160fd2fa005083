import { expect, test } from "bun:test";
import { Resemblance } from "./resemblance.ts";

const NOW = Date.parse("2026-03-01T12:00:00Z");

test.each([
  [{ a: 1 }, { a: 1, more: 2 }, true],
  [{ a: { b: 1 } }, { a: { b: 1, more: 2 } }, false],
  [{ a: null }, {}, true],
  [{ a: null }, { a: 0 }, false],
  [{ a: {} }, { a: [] }, false],
  [{ a: [1, 2] }, { a: [2, 1] }, false],
  [{ segments: ["x", "y"] }, { segments: ["y", "x"] }, true],
  [{ segments: ["x", "x"] }, { segments: ["y", "x"] }, false],
  [["<id1>", "<id1>"], ["p", "q"], false],
  [["<id1>", "<id2>"], ["p", "p"], false],
  [["<id1>", "<id2>", "<id1>"], ["p", "q", "p"], true],
  ["<now-1d>", "2026-02-28T12:01:00Z", true],
  ["<now-1d>", "2026-03-01T12:00:00Z", false],
  ["<any>", null, false],
  [1, "1", false],
])("%j against %j", (expected, actual, alike) => {
  expect(new Resemblance(NOW, new Map(), {}).faults(expected, actual).length === 0).toBe(alike);
});
