import { afterAll, expect, test } from "bun:test";
import { textOperand } from "../../../src/conditions/operators.ts";
import { compare, hasId, join } from "../../../src/conditions/predicate.ts";
import { resolve } from "../../../src/conditions/resolve.ts";
import { testAgreesWithClosure, testCaseTable } from "../../conditions/back-end.ts";
import { AT, property, registryOf } from "../../conditions/registry.ts";
import { openScripts } from "../../support/scripts.ts";
import { testStore } from "../../support/store.ts";
import { profile, put, range, select } from "../items.ts";

const store = await testStore();
afterAll(() => store[Symbol.asyncDispose]());

testCaseTable("SQLite", () => store);
testAgreesWithClosure("SQLite", () => store, 150);

async function found(properties, where) {
  await store.commit([put(profile("ann", properties))]);
  return (await Array.fromAsync(store.scanIds(select("profile", where)))).flat();
}

const equals = (key, text) => compare("profile", ["properties", key], { is: "oneOf", operands: [textOperand(text)] });

test("thousands of alternatives and of ids fit in one search", async () => {
  const names = range(50_000).map((index) => `n${index}`);
  expect(await found({}, hasId("profile", ["itemId"], ...names, "ann"))).toEqual(["ann"]);
  const alternatives = names.slice(0, 2000).map((name) => equals("city", name));
  expect(await found({ city: "N1999" }, join("or", alternatives))).toEqual(["ann"]);
});

test("quotes, separators and marks in keys and values, and half a surrogate pair, are only data", async () => {
  for (const text of ["') OR 1 --", '"] OR "', "?", "\ud83d", "#1", "!", "\x1e\x1f\x01\0", "__proto__"]) {
    expect(await found({ [text]: text }, equals(text, text))).toEqual(["ann"]);
    expect(await found({ [text]: "other" }, equals(text, text))).toEqual([]);
  }
});

test("an OGNL expression is refused by name", async () => {
  const where = resolve(property("profile", "getItemId()", "exists"), registryOf([], openScripts()), AT);
  await expect(store.count(select("profile", where))).rejects.toThrow(
    '"getItemId()" is an OGNL expression; stored items can only be searched by a path',
  );
});
