import { open } from "node:fs/promises";

/**
 * Sends what another thread writes to the disk bit by bit. Synced in one go at the end, those megabytes would hold up
 * the journal's small writes. This only spreads the work: the writer's own last sync reports any failure.
 */
export async function flushWhile(
  writing: Promise<unknown>,
  flush: () => Promise<unknown>,
  everyMs: number,
): Promise<void> {
  const ended = writing.then(
    () => false,
    () => false,
  );
  while (await Promise.race([ended, Bun.sleep(everyMs).then(() => true)])) await flush().catch(() => {});
}

/** Makes a file's content, or a folder's list of names, durable. Not for a database: closing it drops its locks. */
export async function flushPath(path: string): Promise<void> {
  await using handle = await open(path, "r");
  await handle.sync();
}
