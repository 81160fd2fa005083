import { expect, test } from "bun:test";
import fc from "fast-check";
import { csvLines, exactCell } from "../../../src/csv/export/write-rows.ts";
import { CELL_TYPES, readCell, Unreadable } from "../../../src/csv/format/cells.ts";
import { RecordReader } from "../../../src/csv/format/records.ts";
import { fromJsonText } from "../../../src/model/json.ts";

const FORMAT = { tolerant: true, multiValueSeparator: ";", multiValueDelimiter: "" };

function read(type, cell: string, more = {}) {
  const value = readCell(cell, { type, multivalued: false }, { ...FORMAT, ...more });
  return value instanceof Unreadable ? `! ${value.reason}` : value;
}

test.each([
  ["float", "2,5", 2.5],
  ["float", "1.234,5", 1234.5],
  ["float", "1,234.5", 1234.5],
  ["float", "1'234.5", 1234.5],
  ["float", "1\u00a0234,5", 1234.5],
  ["float", "12,34,567", 1234567],
  ["float", "0,125", 0.125],
  ["float", "1.2E+03", 1200],
  ["float", "(2.25)", -2.25],
  ["float", "2.25-", -2.25],
  ["float", "−2.25", -2.25],
  ["float", "１２．５", 12.5],
  ["float", "1,234", "! can be 1234 or 1.234"],
  ["float", "1,23,4", "! is not a number"],
  ["float", "NaN", "! is not a number"],
  ["float", "1e999", "! is not a number"],
  ["float", "0x10", "! is not a number"],
  ["integer", "34.0", 34],
  ["integer", "2.5", "! is not a whole number"],
  ["long", "9007199254740993", 9007199254740993n],
  ["long", "'5001", 5001],
  ["boolean", "TRUE", true],
  ["boolean", "Wahr", true],
  ["boolean", "no", false],
  ["boolean", "perhaps", "! is neither true nor false"],
  ["email", "Total", "! is not an e-mail address"],
  ["date", "1990-04-12T10:00:00+02:00", "1990-04-12T10:00:00+02:00"],
  ["date", "1990-04-12 10:00", "1990-04-12T10:00:00Z"],
  ["date", "4/13/1990 12:05 AM", "1990-04-13T00:05:00Z"],
  ["date", "Thu, 12 Apr 1990 10:00:00 GMT+0200", "1990-04-12T08:00:00Z"],
  ["date", "12.04.1990", "1990-04-12"],
  ["date", "1990/4/12", "1990-04-12"],
  ["date", "19900412", "1990-04-12"],
  ["date", "April 12th, 1990", "1990-04-12"],
  ["date", "12. März 1990", "1990-03-12"],
  ["date", "12/04/1990", "! can be 1990-04-12 or 1990-12-04"],
  ["date", "12-Apr-90", "! has no century"],
  ["date", "2023-02-29", "! is not a date"],
  ["date", "32975", "! is a count of days; format the column as dates"],
  ["string", "'+41 00", "+41 00"],
  ["string", "\u200bBern\0\0", "Bern"],
  ["string", "'tis", "'tis"],
  ["integer", "", undefined],
])("as %s, %j is %j", (type, cell, expected) => expect(read(type, cell)).toEqual(expected));

test("a convention settles what is ambiguous", () => {
  expect(read("float", "1,234", { decimalSeparator: "," })).toBe(1.234);
  expect(read("date", "12/04/29", { dateOrder: "mdy", earliestYear: 1930 })).toBe("2029-12-04");
  expect(read("date", "12/04/30", { dateOrder: "dmy", earliestYear: 1930 })).toBe("1930-04-12");
});

test("JSON as deep as the API takes is read", () => {
  const json = "[".repeat(98) + "]".repeat(98);
  const format = { tolerant: true, multiValueSeparator: ";", multiValueDelimiter: "" };
  expect(readCell(`json:${json}`, { type: "any", multivalued: false }, format)).toEqual(JSON.parse(json));
});

test("JSON that nests without end stays text", () => {
  const cell = `json:${"[".repeat(2000)}${"]".repeat(2000)}`;
  expect(read("string", cell)).toBe(cell);
});

test("any value is written so that it reads back and is no formula, whatever its property's type", () => {
  const awkward = fc.string({ unit: fc.constantFrom(..."=+-@'\" ,;\t\r\n1.[]{}a", "true", "json:", "\u200b") });
  const values = fc.oneof(
    awkward,
    fc.array(awkward),
    fc.jsonValue({ maxDepth: 2, stringUnit: "binary" }),
    fc.integer(),
  );
  const columns = fc.record({ type: fc.constantFrom(...CELL_TYPES), multivalued: fc.boolean() });
  const check = (given, column) => {
    const value = fromJsonText(JSON.stringify(given));
    const format = { ...FORMAT, decimalSeparator: "." };
    const cell = exactCell(value, column, format);
    if (Number.isNaN(Number(cell))) expect(cell).not.toMatch(/^\s*[=+@-]/);
    const line = Buffer.from(csvLines([["id", cell]], ",")).toString();
    const [{ cells }] = new RecordReader(",").read(line, true);
    expect(readCell(cells[1], column, format)).toEqual(value);
  };
  fc.assert(fc.property(values, columns, check), { seed: 3, numRuns: 2000 });
});
