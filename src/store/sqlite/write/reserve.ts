import { statSync } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import type { StoreFiles } from "../folder.ts";
import { freeBytes } from "../folder.ts";

const RESERVE_BYTES = 4 * 2 ** 20;

/** Deleting needs a little room first, for the WAL. This file holds that room until the disk is full. */
export async function keepReserve(files: StoreFiles): Promise<void> {
  const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  if (sizeOf(files.reserve) === RESERVE_BYTES || sizeOf(files.database) < RESERVE_BYTES) return;
  if (freeBytes(files.folder) < 2 * RESERVE_BYTES) return;
  // A file system that compresses would keep no room for zeroes.
  await writeFile(files.reserve, crypto.getRandomValues(new Uint8Array(RESERVE_BYTES)), { mode: 0o600 });
}

export function giveUpReserve(files: StoreFiles): Promise<void> {
  return rm(files.reserve, { force: true });
}

/** Even opening a database takes a little room, and a server that cannot start cannot purge. */
export async function makeRoomToStart(files: StoreFiles): Promise<void> {
  if (freeBytes(files.folder) < RESERVE_BYTES / 4) await giveUpReserve(files);
}
