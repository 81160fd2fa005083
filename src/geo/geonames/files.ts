import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileStampOf } from "../../runtime/file-stamp.ts";

/** What GeoNames keeps in the data folder. */
export interface GeonamesFiles {
  /** The finished data. */
  current: string;
  /** Its replacement, while that is built. */
  staging: string;
  /** Locked by the one process that is importing. */
  lock: string;
  /** Names the source of an import from its start to its end, and so outlives one that was interrupted. */
  unfinished: string;
}

export function geonamesFiles(dataFolder: string): GeonamesFiles {
  const path = (extension: string): string => join(dataFolder, `geonames.${extension}`);
  return { current: path("sqlite"), staging: path("new"), lock: path("lock"), unfinished: path("unfinished") };
}

/** The file that an interrupted import was reading, if it is still there. */
export function interruptedSource(files: GeonamesFiles): string | undefined {
  try {
    const source = readFileSync(files.unfinished, "utf8");
    return fileStampOf(source) ? source : undefined;
  } catch {
    return undefined;
  }
}
