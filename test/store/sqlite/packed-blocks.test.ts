import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { join } from "node:path";
import fc from "fast-check";
import { IdNumbers } from "../../../src/store/sqlite/search/id-numbers.ts";
import { storedId } from "../../../src/store/sqlite/tables/columns.ts";
import { PackedBlock } from "../../../src/store/sqlite/tables/packed-blocks.ts";
import { packNumbers, unpackNumbers } from "../../../src/store/sqlite/tables/packed-numbers.ts";
import { testStore } from "../../support/store.ts";
import { event, NOW, put, range } from "../items.ts";

test("lists of whole numbers come back as they were, whatever their spread", () => {
  const edges = [0, 1, 255, 256, 65_535, 65_536, 2 ** 32 - 1, 2 ** 32, 9e15];
  const lists = fc.integer({ min: 1, max: 5 }).chain((length) => {
    const distances = fc.array(fc.constantFrom(...edges), { minLength: length, maxLength: length });
    const list = fc.tuple(fc.constantFrom(0, -1, -9e15), distances);
    return fc.array(list.map(([least, all]) => all.map((distance) => least + distance)));
  });
  const comesBack = fc.property(lists, (all) => {
    const view = new DataView(packNumbers(all).slice().buffer);
    expect(all.map(({ length }, place) => [...unpackNumbers(view, length, place)])).toEqual(all);
  });
  fc.assert(comesBack, { seed: 1 });
});

test("ids get the numbers that a map would give them, whatever their form, from packed rows or without", async () => {
  const nil = "00000000-0000-0000-0000-000000000000";
  const id = fc.oneof(fc.uuid(), fc.string({ minLength: 1 }), fc.constantFrom(null, nil, `${nil.slice(0, -1)}1`));
  const distinct = fc.sample(id, { seed: 1, numRuns: 3000 });
  const ids = [...distinct, ...distinct.toReversed()];
  await using store = await testStore();
  await store.commit(ids.map((owner, index) => put(event(`e${index}`, owner, NOW, { sessionId: `s${index % 7}` }))));
  await store.scrub();

  using database = new Database(join(store.folder, "contextd.db"));
  expect(database.run("DELETE FROM packed_blocks WHERE block % 2").changes).toBeGreaterThan(0);
  const numbers = new IdNumbers();
  const blocks = range(100).flatMap((block) => PackedBlock.read(database, block) ?? []);
  const expected = new Map([...new Set([null, ...ids])].map((each, number) => [each, number]));
  expect(blocks.flatMap((block) => [...numbers.ofColumn(block, "profile_id")])).toEqual(
    ids.map((each) => expected.get(each)),
  );
  expect(distinct.map((each) => (each ? numbers.of(storedId(each)) : 0))).toEqual(
    distinct.map((each) => expected.get(each)),
  );
});
