import { expect, test } from "bun:test";
import { join } from "node:path";
import fc from "fast-check";
import { HOUR_MS } from "../../../src/model/time.ts";
import { ItemTexts, readId } from "../../../src/store/sqlite/tables/columns.ts";
import { connectWriter, prepareDatabase } from "../../../src/store/sqlite/tables/connect.ts";
import { countItems } from "../../../src/store/sqlite/tables/schema.ts";
import { writeItems } from "../../../src/store/sqlite/write/apply-batch.ts";
import { BEFORE_EVERY_KEY, dropStaleEntries, removeBlocksBefore } from "../../../src/store/sqlite/write/purge.ts";
import { scratchHome } from "../../support/settings.ts";
import { event, NOW, range } from "../items.ts";

const idOf = (slot: number) =>
  `${slot.toString(16).padStart(8, "0")}-0000-${slot % 17 ? 7 : 4}000-8000-00000000abcd${slot % 23 ? "" : "!"}`;

function newDatabase() {
  const path = join(scratchHome(), "contextd.db");
  prepareDatabase(path);
  const database = connectWriter(path);
  database.run("PRAGMA synchronous = OFF");
  return database;
}

const keysIn = (database) => database.query("SELECT key FROM event_ids").values().flat().map(readId);

function dropStale(database, entries: number) {
  for (let key = BEFORE_EVERY_KEY; key !== undefined; ) key = dropStaleEntries(database, "event_ids", key, entries);
}

test("in whatever order ids come and go, each finds its own row, and no key outlives it", () => {
  const SLOTS = 400;
  const stretch = fc.record({
    first: fc.nat(SLOTS - 1),
    length: fc.oneof(fc.nat(3), fc.nat(200)),
    stride: fc.constantFrom(1, 1, 2, 7, SLOTS - 1),
    hoursAgo: fc.nat(2),
    keeps: fc.nat(3),
  });
  const round = fc.record({ stretches: fc.array(stretch, { minLength: 1, maxLength: 5 }), purge: fc.nat(5) });
  using database = newDatabase();
  using texts = new ItemTexts(database, "event", "id");
  const model = new Map();
  let hasStale = false;
  for (const [version, { stretches, purge }] of fc.sample(round, { seed: 19, numRuns: 100 }).entries()) {
    writeItems(database, (items) => {
      for (const { first, length, stride, hoursAgo, keeps } of stretches) {
        for (const id of range(length).map((index) => idOf((first + index * stride) % SLOTS))) {
          const item = event(id, "ann", NOW - hoursAgo * HOUR_MS, { properties: { version } });
          if (keeps) items.event.put(id, JSON.stringify(model.set(id, item).get(id)));
          else items.event.remove(id);
          if (!keeps) model.delete(id);
        }
      }
    });
    if (purge === 0) {
      removeBlocksBefore(database, "event", NOW - HOUR_MS / 2, 1000);
      for (const [id, { timeStamp }] of model) if (Date.parse(timeStamp) < NOW) model.delete(id);
    }
    if (purge === 1) dropStale(database, 20);
    hasStale = purge === 0 || (hasStale && purge !== 1);

    const ids = range(SLOTS).map(idOf);
    expect(ids.map((id) => texts.get(id))).toEqual(ids.map((id) => JSON.stringify(model.get(id))));
    expect(countItems(database, "event")).toBe(model.size);
    if (!hasStale) expect(keysIn(database).filter((key) => !model.has(key))).toEqual([]);
  }
});

test("the server's own ids need one entry for each block, even a little out of order", () => {
  using database = newDatabase();
  const ids = range(1280).map(() => Bun.randomUUIDv7());
  writeItems(database, (items) => {
    for (const id of ids.map((_, index) => ids[index ^ 5])) items.event.put(id, JSON.stringify(event(id, "ann", NOW)));
  });
  expect(keysIn(database)).toEqual(ids.filter((_, index) => index % 128 === 0));
});

test("a file that lacks the index of ids is given it", () => {
  using database = newDatabase();
  const text = JSON.stringify(event(idOf(1), "ann", NOW));
  writeItems(database, (items) => items.event.put(idOf(1), text));
  database.run("DROP TABLE event_ids");
  using reopened = connectWriter(database.filename);
  using texts = new ItemTexts(reopened, "event", "id");
  expect(texts.get(idOf(1))).toBe(text);
});
