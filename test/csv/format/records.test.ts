import { expect, test } from "bun:test";
import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import { LONGEST_RECORD, RecordReader } from "../../../src/csv/format/records.ts";

function read(text: string, pieceLength = text.length || 1, separator = ",") {
  const reader = new RecordReader(separator);
  const records = [];
  for (let at = 0; at < text.length; at += pieceLength) {
    records.push(...reader.read(text.slice(at, at + pieceLength), false));
  }
  return [...records, ...reader.read("", true)];
}
const outline = (text: string, pieceLength?: number) =>
  read(text, pieceLength).map(({ line, cells, fault }) => [line, fault ?? cells]);
const made = (...characters: string[]) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 30 });
const UNCLOSED = "a quote is opened and not closed";

test("what a CSV library writes is read back, wherever the pieces are cut", () => {
  const cell = made("a", "é", " ", ",", ";", "\t", '"', "\n").map((text) => text.trim());
  const rows = fc.array(fc.array(cell, { minLength: 1, maxLength: 4 }), { maxLength: 5 });
  const form = fc.record({ delimiter: fc.constantFrom(",", ";", "\t"), record_delimiter: fc.constant("\n") });
  const check = (rows, form, pieceLength) => {
    const records = read(stringify(rows, form), pieceLength, form.delimiter);
    expect(records.map(({ cells }) => cells)).toEqual(rows);
  };
  fc.assert(fc.property(rows, form, fc.integer({ min: 1, max: 20 }), check), { seed: 1, numRuns: 300 });
});

test("any text gives the same records in pieces as whole, and they hold every line", () => {
  const check = (text, pieceLength) => {
    expect(read(text, pieceLength)).toEqual(read(text));
    const withoutBreaks = (lines: string) => lines.replace(/[\r\n]/g, "");
    expect(withoutBreaks(read(text).reduce((all, record) => all + record.text, ""))).toBe(withoutBreaks(text));
  };
  const texts = made("a", " ", ",", '"', '"', "\n", "\r");
  fc.assert(fc.property(texts, fc.integer({ min: 1, max: 5 }), check), { seed: 2, numRuns: 1000 });
});

test.each([
  [
    "lines inside a cell count",
    'a,"x\r\ny"\r\nb,c',
    [
      [1, ["a", "x\ny"]],
      [3, ["b", "c"]],
    ],
  ],
  [
    "an unclosed quote costs one line",
    'a,"x\nb,c\n',
    [
      [1, UNCLOSED],
      [2, ["b", "c"]],
    ],
  ],
  [
    "also when a later line has quotes",
    'a,"x\nb,"c"\n',
    [
      [1, UNCLOSED],
      [2, ["b", "c"]],
    ],
  ],
  ["quotes within text are text", '5" nail,"Bob" Smith', [[1, ['5" nail', '"Bob" Smith']]]],
  ["blanks may stand around quotes", 'a, "b,c" ,d', [[1, ["a", "b,c", "d"]]]],
  [
    "line breaks may be mixed",
    "a\rb\r\nc\n",
    [
      [1, ["a"]],
      [2, ["b"]],
      [3, ["c"]],
    ],
  ],
])("%s", (_, text, expected) => expect(outline(text)).toEqual(expected));

test("neither an endless line nor an endless quote is held", () => {
  const long = "x".repeat(2 * LONGEST_RECORD);
  expect(outline(`${long}\nb`, 65_536)).toEqual([
    [1, "the line is longer than 1 MB"],
    [2, ["b"]],
  ]);
  const lines = `${"x".repeat(999)}\n`.repeat(1100);
  const records = new RecordReader(",").read(`"open\n${lines}`, false);
  expect([records.length, records[0].fault]).toEqual([1101, UNCLOSED]);
});
