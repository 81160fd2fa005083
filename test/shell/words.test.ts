import { expect, test } from "bun:test";
import fc from "fast-check";
import { fit, javaDate } from "../../src/shell/table.ts";
import { quote, splitLine } from "../../src/shell/words.ts";

test("a line is cut into commands and words, and nothing is expanded", () => {
  expect(splitLine(`a "b c" 'd;e' f\\ g "" $(id); h # note`)).toEqual([["a", "b c", "d;e", "f g", "", "$(id)"], ["h"]]);
  expect(() => splitLine('a "b')).toThrow('the quote " is not closed');
  expect(() => splitLine("a | grep b")).toThrow("there is no | here");
});

test("any quoted word is read back as it was", () => {
  const words = fc.array(fc.string({ minLength: 1 }), { minLength: 1 });
  fc.assert(
    fc.property(words, (each) => void expect(splitLine(each.map(quote).join(" "))).toEqual([each])),
    { seed: 8 },
  );
});

test("a cell fills its width exactly, whatever the text", () => {
  fc.assert(
    fc.property(fc.string({ unit: "grapheme", maxLength: 30 }), (text) => Bun.stringWidth(fit(`a${text}a`, 14)) === 14),
    { seed: 8 },
  );
  expect(fit("東京都庁", 5)).toBe("東京 ");
});

test("dates are written as Java writes them", () => {
  expect(javaDate("2026-02-01T09:30:00Z")).toBe("Sun Feb 01 09:30:00 UTC 2026");
  expect(javaDate(null)).toBe("");
});
