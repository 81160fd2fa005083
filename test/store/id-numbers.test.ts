import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import fc from "fast-check";
import { IdNumbers, packedIds } from "../../src/store/sqlite/search/id-numbers.ts";
import { storedId } from "../../src/store/sqlite/tables/columns.ts";

test("ids get the numbers that a map would give them, whatever their form and however many", () => {
  const nil = "00000000-0000-0000-0000-000000000000";
  const id = fc.oneof(fc.uuid(), fc.string({ minLength: 1 }), fc.constantFrom(null, nil, `${nil.slice(0, -1)}1`));
  const distinct = fc.sample(id, { seed: 1, numRuns: 6000 });
  const ids = [...distinct, ...distinct.toReversed()];
  using database = new Database(":memory:");
  database.run("CREATE TABLE items (id)");
  for (const each of ids) database.query("INSERT INTO items VALUES (?)").run(each && storedId(each));

  const numbers = new IdNumbers();
  const select = database.query(`SELECT ${packedIds("id")} FROM items WHERE rowid BETWEEN ?1 AND ?1 + 99`);
  const given = [];
  for (let first = 1; first <= ids.length + 1; first += 100) given.push(...numbers.of(...select.values(first)[0]));

  const expected = new Map([...new Set([null, ...ids])].map((each, number) => [each, number]));
  expect(given).toEqual(ids.map((each) => expected.get(each)));
});
