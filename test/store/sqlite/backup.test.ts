import { expect, test } from "bun:test";
import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { backUp, restore } from "../../../src/store/sqlite/backup.ts";
import { scratchHome } from "../../support/settings.ts";
import { scratchData, testStore } from "../../support/store.ts";
import { equals, event, profile, put, remove, select } from "../items.ts";
import { crashImage, fingerprint } from "./files.ts";

/** A backup of one profile in the tables and of changes that are only in the journal, and a folder that went on. */
async function backedUp() {
  await using store = await testStore();
  await store.commit([put(profile("ann")), put(profile("gone"))]);
  await store.count(select("profile"));
  await store.commit([
    put(profile("bob", {}, { segments: ["new"] })),
    put(event("e1", "bob")),
    remove("profile", "gone"),
  ]);
  await store.documents.put("rules", "r1", { priority: 1 });
  const file = join(scratchHome(), "backup.db");
  const contents = backUp(store.folder, file);
  await store.commit([put(profile("later"))]);
  return { file, contents, folder: crashImage(store.folder) };
}

test("a backup holds the tables and the journal, and restoring it drops all that came later", async () => {
  const { file, contents, folder } = await backedUp();
  expect(contents).toEqual({ profile: 2, session: 0, event: 1 });
  for (const target of [folder, scratchData()]) {
    expect(restore(target, file)).toEqual(contents);
    await using store = await testStore({ folder: target });
    expect(await Array.fromAsync(store.scanIds(select("profile")))).toEqual([["ann", "bob"]]);
    expect(await store.count(select("profile", equals("profile", "segments", "new")))).toBe(1);
    expect(await store.documents.get("rules", "r1")).toEqual({ priority: 1 });
  }
});

test("a restore changes nothing when the copy is bad or the folder is in use", async () => {
  const { file, folder } = await backedUp();
  const before = fingerprint(folder);
  const bad = join(scratchHome(), "bad.db");
  const bytes = readFileSync(file);
  for (const content of ["not a database", bytes.subarray(0, -4096), Buffer.from(bytes).fill(7, 16_384, 20_480)]) {
    writeFileSync(bad, content);
    expect(() => restore(folder, bad)).toThrow(/bad\.db is damaged/);
  }
  expect(() => restore(folder, `${bad}.absent`)).toThrow(/does not exist/);
  expect(fingerprint(folder)).toEqual(before);

  await using store = await testStore({ folder });
  expect(() => restore(folder, file)).toThrow(/in use by another contextd process/);
  expect(await store.load("profile", "later")).toBeDefined();
});

test("a restore that was cut short after its check is finished at the next start", async () => {
  const { file, folder } = await backedUp();
  copyFileSync(file, join(folder, "contextd.db.next"));
  await using store = await testStore({ folder });
  expect([await store.load("profile", "later"), await store.count(select("profile"))]).toEqual([undefined, 2]);
});

test("a failed backup says why and leaves no file", async () => {
  const { folder } = await backedUp();
  const file = join(scratchHome(), "no-such-folder", "backup.db");
  expect(() => backUp(folder, file)).toThrow(/cannot back up to .*ENOENT/);
  expect(() => backUp(scratchData(), file)).toThrow(/nothing to back up/);
  expect(() => backUp(folder, join(folder, "contextd.db"))).toThrow(/the store's own/);
  expect(existsSync(file)).toBe(false);
});
