import { expect, test } from "bun:test";
import fc from "fast-check";
import { fromJsonText } from "../../src/model/json.ts";
import { canonical, numberOf } from "../../src/model/numbers.ts";

test("whole numbers keep every digit, wherever in a text they stand", () => {
  const property = fc.property(fc.string(), fc.bigInt(-(10n ** 30n), 10n ** 30n), (padding, number) => {
    const text = JSON.stringify({ padding, list: [number] });
    expect(fromJsonText(text)).toEqual({ padding, list: [canonical(number)] });
    expect(JSON.stringify(fromJsonText(text))).toBe(text);
  });
  fc.assert(property, { seed: 17, numRuns: 500 });
});

test("storing a number does not change what it equals", () => {
  const property = fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (number) => {
    expect(numberOf(fromJsonText(JSON.stringify(number))) === canonical(number)).toBe(true);
  });
  fc.assert(property, { seed: 17, numRuns: 500 });
});
