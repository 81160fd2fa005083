import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseFreeText } from "../../src/conditions/free-text.ts";
import { InvalidInput } from "../../src/model/errors.ts";
import { holds, itemOf } from "./registry.ts";

test.each([
  ['"new york', "text: a quotation mark is not closed"],
  ["(tea OR cake", "text: a bracket is not closed"],
  ["tea)", "text: a bracket is closed but not opened"],
  ["tea AND", "text: an operator has nothing to work on"],
  ["(".repeat(500), "text: brackets are nested too deep"],
])("a faulty text is refused (%#)", (text, message) => {
  expect(() => parseFreeText(text, "profile")).toThrow(message);
});

test("any text is evaluated or refused as invalid", () => {
  const unit = fc.constantFrom(...'()"\\*?+-!:[]{}<> aé', " AND ", " OR ", "NOT ", " TO ", "itemId:", "now");
  const profile = itemOf("profile", "a");
  const survives = (text) => {
    try {
      return typeof holds(parseFreeText(text, "profile"), { profile }) === "boolean";
    } catch (error) {
      return error instanceof InvalidInput;
    }
  };
  fc.assert(fc.property(fc.string({ unit }), survives), { seed: 1, numRuns: 1000 });
});
