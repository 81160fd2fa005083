import { expect, test } from "bun:test";
import fc from "fast-check";
import { decodeNumber, encodeNumber, hashOf, indexedFields } from "../../../src/store/elasticsearch/search/terms.ts";

test("numbers come back from their terms, which sort as they do", () => {
  const number = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.integer());
  const holds = (left: number, right: number) => {
    expect(decodeNumber(encodeNumber(left))).toBe(left + 0);
    expect(encodeNumber(left) < encodeNumber(right)).toBe(left < right);
  };
  fc.assert(fc.property(number, number, holds), { seed: 9, numRuns: 500 });
});

test("terms are a stored format, and do not change", () => {
  const name = Bun.SHA256.hash('"n"', "base64url").slice(0, 11);
  const { terms } = indexedFields("key", { n: [3, "Thé", true] });
  expect(hashOf(["n"])).toBe(name);
  expect(terms).toEqual(expect.arrayContaining(["nc008", "rThé", "fthe", "btrue"].map((term) => name + term)));
});
