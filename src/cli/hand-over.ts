import { lchownSync, lstatSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";

/** File times come from a coarser clock. */
const STARTED_AT = performance.timeOrigin - 1000;
const folders = new Set<string>();

/** Under root, gives what this process makes in a folder to the owner of the folder that holds it, so the service can use it. */
export function handOverAtExit(folder: string): void {
  if (process.getuid?.() !== 0 || folders.has(folder)) return;
  folders.add(folder);
  process.on("exit", () => handOver(folder, true));
}

/** Links are not followed, beyond the folder itself: whoever owns it could point one anywhere. */
function handOver(path: string, isTop = false): void {
  try {
    const file = isTop ? statSync(path) : lstatSync(path);
    const { uid, gid } = statSync(dirname(path));
    const isNew = (file.birthtimeMs || file.ctimeMs) >= STARTED_AT && (file.isDirectory() || file.nlink === 1);
    if (file.uid === 0 && uid !== 0 && isNew) lchownSync(path, uid, gid);
    if (file.isDirectory()) for (const name of readdirSync(path)) handOver(join(path, name));
  } catch {
    // It is not there, or a running server has just removed it.
  }
}
