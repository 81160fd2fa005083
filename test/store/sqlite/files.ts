import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { backUp, restore } from "../../../src/store/sqlite/backup.ts";
import { scratchHome } from "../../support/settings.ts";
import { scratchData } from "../../support/store.ts";

/** Every file under a folder, by its path from there. */
export function filesUnder(folder: string) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = entries.map(({ parentPath, name }) => join(parentPath, name)).sort();
  return new Map(paths.map((path) => [path.slice(folder.length + 1), readFileSync(path)]));
}

/** The content of each file that holds data: not the lock, nor SQLite's shared memory. */
export function fingerprint(folder: string) {
  const files = [...filesUnder(folder)].filter(([name]) => /^(contextd\.db(-wal)?|journal\/.*)$/.test(name));
  return files.map(([name, bytes]) => `${name} ${bytes.length} ${Bun.hash(bytes)}`);
}

/** A copy of the folder of an open store that is at rest: what `kill -9` would leave. */
export function crashImage(folder: string) {
  const image = scratchData();
  cpSync(folder, image, { recursive: true });
  return image;
}

/** A new folder, restored from a backup of this one. */
export function restoredCopy(folder: string) {
  const [backup, copy] = [join(scratchHome(), "backup.db"), scratchData()];
  backUp(folder, backup);
  restore(copy, backup);
  return copy;
}

export const journalFiles = (folder: string) =>
  readdirSync(join(folder, "journal"))
    .sort()
    .map((name) => join(folder, "journal", name));
