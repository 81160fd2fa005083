import { expect, test } from "bun:test";
import fc from "fast-check";
import { InvalidInput } from "../../src/model/errors.ts";
import { canonicalAddress } from "../../src/security/address.ts";
import { parseAddressRanges } from "../../src/security/address-ranges.ts";
import cases from "./address-ranges.json";

const matches = (pattern: string, address: string) => parseAddressRanges([pattern])(canonicalAddress(address) ?? "");

test("every pattern of the table admits what Java's IPAddress library admits", () => {
  for (const [pattern, { admits, refuses }] of Object.entries(cases.valid)) {
    expect([pattern, [...admits, ...refuses].filter((address) => matches(pattern, address))]).toEqual([
      pattern,
      admits,
    ]);
  }
});

test("a bad pattern is refused by name", () => {
  for (const pattern of cases.invalid) {
    expect(() => parseAddressRanges(["::1", pattern])).toThrow(`${JSON.stringify(pattern.trim())} is not an address`);
  }
});

test("a subnet holds exactly the addresses that share its prefix", () => {
  const word = fc.nat(2 ** 32 - 1);
  const dotted = (value: number) => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255).join(".");
  const property = fc.property(word, fc.nat(32), fc.nat(31), (address, prefix, flipped) => {
    const subnet = `${dotted(address - (address % 2 ** (32 - prefix)))}/${prefix}`;
    expect(matches(subnet, dotted(address))).toBe(true);
    expect(matches(subnet, dotted(address ^ (1 << flipped)))).toBe(flipped < 32 - prefix);
  });
  fc.assert(property, { seed: 8 });
});

test("no text crashes either parser", () => {
  const pieces = fc.constantFrom("1", "0", "255", "ffff", ".", ".", ":", "::", "*", "-", "_", "/", "%", "[", "]", "0x");
  const property = fc.property(fc.string({ unit: pieces, maxLength: 12, size: "max" }), (text) => {
    const address = canonicalAddress(text);
    if (address) expect(canonicalAddress(address)).toBe(address);
    try {
      parseAddressRanges([text])(address ?? "::1");
    } catch (error) {
      expect(error).toBeInstanceOf(InvalidInput);
    }
  });
  fc.assert(property, { seed: 8, numRuns: 3000 });
});

test.each([
  ["81.2.69.142:51234", "81.2.69.142"],
  [" [2001:0218::1]:443", "2001:218::1"],
  ["::FFFF:89.160.20.112", "89.160.20.112"],
  ["0:0:0:0:0:ffff:7f00:1", "127.0.0.1"],
  ["fe80::1%eth0", "fe80::1"],
  ["127.0.0.1.evil.example", undefined],
  ["127.0.0.01", undefined],
  ["unknown", undefined],
])("the canonical form of %j is %j", (text, expected) => {
  expect(canonicalAddress(text)).toBe(expected);
});
