import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { textOperand } from "../../../src/conditions/operators.ts";
import { compare, hasId, join } from "../../../src/conditions/predicate.ts";
import { resolve } from "../../../src/conditions/resolve.ts";
import { fold } from "../../../src/model/fold.ts";
import { toSql } from "../../../src/store/sqlite/search/where.ts";
import { registerFunctions } from "../../../src/store/sqlite/search/where-functions.ts";
import { testAgreesWithClosure, testCaseTable } from "../../conditions/back-end.ts";
import { AT, itemOf, NOW, property, registryOf } from "../../conditions/registry.ts";
import { openScripts } from "../../support/scripts.ts";

/** Tables with only the columns that the clauses read, so that no index look-up can hide a fault in them. */
function bareTables() {
  const database = new Database(":memory:");
  registerFunctions(database);
  for (const kind of ["profile", "session", "event"]) {
    database.run(`CREATE TABLE ${kind}s (id TEXT PRIMARY KEY, doc TEXT, profile_id TEXT, type TEXT, time INTEGER)`);
  }
  return {
    async commit(changes) {
      for (const { kind, id, item } of changes) {
        database.run(`DELETE FROM ${kind}s WHERE id = ?`, [id]);
        if (!item) continue;
        const columns = [item.profileId ?? null, fold(item.eventType ?? ""), Date.parse(item.timeStamp)];
        database.run(`INSERT INTO ${kind}s VALUES (?, ?, ?, ?, ?)`, [id, JSON.stringify(item), ...columns]);
      }
    },
    async *scanIds({ kind, where, now }) {
      const { sql, parameters } = toSql(where, { kind, alias: "item", now });
      using statement = database.prepare(`SELECT id FROM ${kind}s AS item WHERE ${sql}`);
      yield statement.values(...parameters).flat();
    },
  };
}

testCaseTable("SQL", bareTables);
testAgreesWithClosure("SQL", bareTables);

async function found(properties, where) {
  const tables = bareTables();
  await tables.commit([{ kind: "profile", id: "ann", item: itemOf("profile", "ann", { properties }) }]);
  return (await Array.fromAsync(tables.scanIds({ kind: "profile", where, now: NOW }))).flat();
}
const equals = (key, text) => compare("profile", ["properties", key], { is: "oneOf", operands: [textOperand(text)] });

test("thousands of alternatives and of ids fit in one statement", async () => {
  const names = Array.from({ length: 50_000 }, (_, index) => `n${index}`);
  expect(await found({}, hasId("profile", ["itemId"], ...names, "ann"))).toEqual(["ann"]);
  const alternatives = names.slice(0, 2000).map((name) => equals("city", name));
  expect(await found({ city: "N1999" }, join("or", alternatives))).toEqual(["ann"]);
});

test("quotes in keys and values, and half a surrogate pair, are only data", async () => {
  for (const text of ["') OR 1 --", '"] OR "', "?", "\ud83d"]) {
    expect(await found({ [text]: text }, equals(text, text))).toEqual(["ann"]);
    expect(await found({ [text]: "other" }, equals(text, text))).toEqual([]);
  }
});

test("an OGNL expression is refused by name", () => {
  const where = resolve(property("profile", "getItemId()", "exists"), registryOf([], openScripts()), AT);
  expect(() => toSql(where, { kind: "profile", alias: "item", now: NOW })).toThrow(
    '"getItemId()" is an OGNL expression; stored items can only be searched by a path',
  );
});
