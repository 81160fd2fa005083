import { statSync } from "node:fs";

/** Changes whenever the file is written or replaced. Undefined when there is no file to read. */
export function fileStampOf(file: string): string | undefined {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats?.isFile() ? `${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}:${stats.ino}` : undefined;
  } catch {
    return undefined;
  }
}

/** As `fileStampOf`, but the same after a change of owner, or a move to another disk that keeps the file's time. */
export function editionOf(file: string): string | undefined {
  return fileStampOf(file)?.split(":", 2).join(":");
}
