import { expect, test } from "bun:test";
import fc from "fast-check";
import { indexItem } from "../../../src/store/elasticsearch/search/index-item.ts";
import { encodeNumber, hashOf } from "../../../src/store/elasticsearch/search/terms.ts";

test("numbers' terms sort as they do", () => {
  const number = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.integer());
  const holds = (left: number, right: number) => {
    expect(encodeNumber(left) < encodeNumber(right)).toBe(left < right);
  };
  fc.assert(fc.property(number, number, holds), { seed: 9, numRuns: 500 });
});

test("terms and fields are a stored format, and do not change", () => {
  const name = Bun.SHA256.hash('"n"', "base64url").slice(0, 11);
  const typing = { typed: new Set([name]), hasRoom: true };
  const { fields } = indexItem("profile", "key", { n: [3, "Thé", true, "1.5", "1970-01-02"] }, typing);
  expect(hashOf(["n"])).toBe(name);
  expect(fields.terms).toEqual(expect.arrayContaining(["nc008", "rThé", "fthe", "ftrue"].map((term) => name + term)));
  expect(fields).toMatchObject({
    number: { n: 3 },
    text: { n: ["Thé", "1.5"] },
    boolean: { n: true },
    numberInText: { n: 1.5 },
    date: { n: 86_400_000 },
  });
});

test("a name that is data gets no field by itself", () => {
  const item = { "ann@example.org": 1, order20260301: 1, "a.b": 1, size: 1 };
  expect(indexItem("profile", "key", item, { typed: new Set(), hasRoom: true }).untyped).toEqual([hashOf(["size"])]);
});
