import { expect, test } from "bun:test";
import fc from "fast-check";
import { parsePath, readPath } from "../../src/model/path.ts";

test.each([
  ["itemId", ["itemId"]],
  ["properties.address.city", ["properties", "address", "city"]],
  ['properties.hosts["shop.example.com"].seen', ["properties", "hosts", "shop.example.com", "seen"]],
  ['["properties"]["zip code"]', ["properties", "zip code"]],
  ["consents.shop/news-letter.status", ["consents", "shop/news-letter", "status"]],
  ["properties.user[email]", ["properties", "user[email]"]],
  [".properties.tier", ["properties", "tier"]],
])("%s is a plain path", (text, steps) => {
  expect(parsePath(text)).toEqual(steps);
});

test.each([
  "",
  "1+1",
  '"gold"',
  "#this.itemId",
  "getItemId()",
  "properties['tier']",
  'a["b',
  "a..b",
  "a.",
  'a["b"] + 1',
])("%j is no plain path", (text) => {
  expect(parsePath(text)).toBeUndefined();
});

test("any keys survive quoting", () => {
  const key = fc.string().filter((text) => !text.includes('"]'));
  const property = fc.property(fc.array(key, { minLength: 1 }), (keys) => {
    expect(parsePath(keys.map((text) => `["${text}"]`).join(""))).toEqual(keys);
  });
  fc.assert(property, { seed: 1 });
});

test("a path follows own keys of objects only", () => {
  const item = JSON.parse('{"a": {"__proto__": 1, "list": [7], "text": "abc", "none": null}}');
  expect(readPath(item, ["a", "__proto__"])).toBe(1);
  expect(readPath(item, ["a", "none"])).toBeNull();
  for (const path of ["__proto__", "constructor", "a.list.0", "a.list.length", "a.text.length", "a.none.x"]) {
    expect(readPath(item, path.split("."))).toBeUndefined();
  }
});
