import { lstatSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import { InvalidInput } from "../../model/errors.ts";

/** The path with every symbolic link followed, provided that it then lies in the folder. It need not exist yet. */
export function confine(path: string, folder: string): string {
  const real = followLinks(resolve(path));
  const root = followLinks(resolve(folder));
  if (real && root && (real === root || real.startsWith(root.endsWith(sep) ? root : root + sep))) return real;
  throw new InvalidInput(`${path} leads outside ${folder} (contextd.transfer.folder)`);
}

/** Undefined for a link to nothing, since writing to it would create a file wherever it points. */
function followLinks(path: string): string | undefined {
  try {
    if (lstatSync(path, { throwIfNoEntry: false })) return realpathSync(path);
  } catch {
    return undefined;
  }
  const parent = followLinks(dirname(path));
  return parent && join(parent, basename(path));
}
