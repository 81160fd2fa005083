import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { OperatorError, Unavailable } from "../../../src/model/errors.ts";
import { testStore } from "../../support/store.ts";
import { event, profile, put, range, select } from "../items.ts";
import { crashImage, fingerprint, journalFiles, restoredCopy } from "./files.ts";

/** A crashed folder whose journal holds three commits, each of a profile and an event. */
async function crashed() {
  await using store = await testStore();
  const ends: number[] = [];
  for (const id of ["a", "b", "c"]) {
    await store.commit([put(profile(id)), put(event(id, id))]);
    ends.push(statSync(journalFiles(store.folder)[0]).size);
  }
  const folder = crashImage(store.folder);
  return { folder, journal: journalFiles(folder)[0], ends };
}

async function closed() {
  await using store = await testStore();
  await store.commit(range(300).map((index) => put(profile(`p${index}`))));
  return { folder: store.folder, database: join(store.folder, "contextd.db") };
}

function overwrite(path: string, offset: number, length: number) {
  writeFileSync(path, readFileSync(path).fill(0x55, offset, offset + length));
}

async function expectRefusal(folder: string, message: RegExp) {
  const before = fingerprint(folder);
  const error = await testStore({ folder }).catch((error) => error);
  expect(error).toBeInstanceOf(OperatorError);
  expect(error.message).toMatch(message);
  expect(fingerprint(folder)).toEqual(before);
}

test("a torn last frame is dropped whole, and later writes survive a second crash", async () => {
  const { folder, ends } = await crashed();
  const cuts = [
    [5, ""],
    [ends[1] + 7, "ab"],
    [ends[2] - 1, "ab"],
    [ends[2], "abc"],
    [ends[2] + 4096, "abc"],
  ] as const;
  for (const [length, survivors] of cuts) {
    const torn = crashImage(folder);
    truncateSync(journalFiles(torn)[0], length);
    await using first = await testStore({ folder: torn });
    await first.commit([put(profile("d")), put(event("d", "d"))]);
    await using second = await testStore({ folder: crashImage(torn) });
    for (const kind of ["profile", "event"] as const) {
      const items = await Promise.all([..."abcd"].map((id) => second.load(kind, id)));
      expect(items.map((item) => item?.itemId).join("")).toBe(`${survivors}d`);
    }
  }
});

test("wherever a frame is torn, none of it takes the place of a later write, in the tables or in a backup", async () => {
  const { folder, ends } = await crashed();
  const cuts = fc.sample(fc.integer({ min: ends[1], max: ends[2] - 1 }), { seed: 5, numRuns: 5, unbiased: true });
  for (const length of [...cuts, ends[2] - 1]) {
    const torn = crashImage(folder);
    truncateSync(journalFiles(torn)[0], length);
    await using store = await testStore({ folder: torn });
    await store.commit([put(profile("d")), put(event("d", "d"))]);
    await store.commit([put(profile("e", { name: "longer than before" })), put(event("e", "e"))]);
    await using copy = await testStore({ folder: restoredCopy(torn) });
    for (const each of [store, copy]) {
      for (const kind of ["profile", "event"] as const) {
        const ids = await Array.fromAsync(each.scanIds(select(kind)));
        expect(ids.flat().sort().join(""), `${kind}s after a cut at ${length}`).toBe("abde");
      }
    }
  }
});

test("what the tables already hold is not applied over later writes", async () => {
  await using store = await testStore();
  await store.commit([put(profile("ann", { visits: 1 })), put(event("e1", "ann"))]);
  await store.count(select("profile"));
  await store.commit([put(profile("ann", { visits: 2 })), put(event("e2", "ann"))]);
  await using restarted = await testStore({ folder: crashImage(store.folder) });
  expect(await restarted.statistics(select("profile"), ["properties", "visits"])).toMatchObject({ count: 1, sum: 2 });
  expect(await restarted.count(select("event"))).toBe(2);
});

test("damage in the middle of the journal is refused", async () => {
  const { folder, journal, ends } = await crashed();
  overwrite(journal, ends[0] + 30, 1);
  await expectRefusal(folder, new RegExp(`\\.log is damaged: it is unreadable from byte ${ends[0]}`));
});

test("a journal that has lost a file, or its database, is refused", async () => {
  await using store = await testStore({ folder: (await crashed()).folder });
  await store.commit([put(profile("d"))]);
  const [withGap, withoutDatabase] = [crashImage(store.folder), crashImage(store.folder)];
  rmSync(journalFiles(withGap)[0]);
  await expectRefusal(withGap, /the writes before it are missing/);
  rmSync(join(withoutDatabase, "contextd.db"));
  await expectRefusal(withoutDatabase, /contextd\.db is missing/);
});

test("a damaged database is refused", async () => {
  const { folder } = await closed();
  const damages = [
    (path: string) => overwrite(path, 0, 100),
    (path: string) => overwrite(path, statSync(path).size - 3 * 8192, 8192),
    (path: string) => truncateSync(path, 8192),
    (path: string) => truncateSync(path, 0),
  ];
  for (const damage of damages) {
    const copy = crashImage(folder);
    damage(join(copy, "contextd.db"));
    await expectRefusal(copy, /contextd\.db is damaged: /);
  }
});

test("a database from a newer version is refused", async () => {
  const { folder, database } = await closed();
  const connection = new Database(database);
  connection.run("PRAGMA user_version = 99");
  const withWal = crashImage(folder);
  connection.close();
  for (const each of [folder, withWal]) await expectRefusal(each, /format version 99, from a newer contextd/);
});

test("a folder has one owner at a time", async () => {
  await using first = await testStore();
  await expectRefusal(first.folder, /is in use by another contextd process/);
  await first.close();
  await using second = await testStore({ folder: first.folder });
  expect(second.health().fault).toBeUndefined();
});

test("damage that shows only on reading makes that item unavailable, is reported, and spares the others", async () => {
  const { folder, database } = await closed();
  overwrite(database, readFileSync(database).lastIndexOf("itemId'p7") - 1, 1);
  await using store = await testStore({ folder });
  expect(await store.load("profile", "p7").catch((error) => error)).toBeInstanceOf(Unavailable);
  expect(store.health().details.damage).toMatch(/cannot read some of its data/);
  expect(await store.load("profile", "p8")).toEqual(profile("p8"));
});
