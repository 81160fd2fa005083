import { expect, test } from "bun:test";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { backUp, restore } from "../../../src/store/sqlite/backup.ts";
import { scratchHome } from "../../support/settings.ts";
import { scratchData, testStore } from "../../support/store.ts";
import { select } from "../items.ts";
import { fingerprint } from "../sqlite/files.ts";
import { format1Folder } from "./format-1.ts";

async function contentsOf(folder: string) {
  await using store = await testStore({ folder });
  const all = async (kind) => (await Array.fromAsync(store.scan(select(kind)))).flat();
  return [await all("profile"), await all("session"), await all("event"), await store.documents.list("rule")];
}

test("a migration that is interrupted leaves the old files alone, and goes on where it stopped", async () => {
  const folder = format1Folder(scratchData(), 10_000);
  const before = fingerprint(folder);
  const stop = ({ items }) => {
    if (items > 1000) throw new Error("stopped");
  };
  await expect(testStore({ folder, onMigration: stop })).rejects.toThrow("stopped");
  expect(fingerprint(folder)).toEqual(before);

  const steps = [];
  await using store = await testStore({ folder, onMigration: (progress) => steps.push({ ...progress }) });
  expect([steps[0].items > 1000, steps.at(-1).items]).toEqual([true, steps[0].of]);
  expect((await store.terms(select("event"), ["eventType"], 1))[0]).toEqual({ value: "filler", count: 10_000 });
  expect(readdirSync(folder).filter((name) => /migrating|draft|next/.test(name))).toEqual([]);
});

test("a backup of a format 1 folder holds its journal, and a format 1 backup is restored", async () => {
  const expected = await contentsOf(format1Folder(scratchData()));
  const [folder, file, restored] = [format1Folder(scratchData()), join(scratchHome(), "copy.db"), scratchData()];
  const before = fingerprint(folder);
  backUp(folder, file);
  expect([fingerprint(folder), readdirSync(join(file, ".."))]).toEqual([before, ["copy.db"]]);
  restore(restored, file);
  expect(await contentsOf(restored)).toEqual(expected);

  const contents = restore(restored, join(folder, "contextd.db"));
  const [profiles, sessions, events] = await contentsOf(restored);
  expect(contents).toEqual({ profile: profiles.length, session: sessions.length, event: events.length });
  expect([profiles.some(({ itemId }) => itemId === "Ann"), existsSync(join(folder, "contextd.db-wal"))]).toEqual([
    true,
    false,
  ]);
});
