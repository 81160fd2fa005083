import { resolve } from "node:path";
import type { Command } from "commander";
import type { Settings } from "../config/settings.ts";
import type { ImportProgress } from "../geo/geonames/build.ts";
import { type GeonamesFiles, geonamesFiles } from "../geo/geonames/files.ts";
import { importGeonames, lockImports } from "../geo/geonames/import.ts";
import { OperatorError } from "../model/errors.ts";
import { printable } from "../ops/printable.ts";
import { editionOf } from "../runtime/file-stamp.ts";
import { counted } from "./counted.ts";
import { settingsOf } from "./home.ts";
import { type ProgressBar, startProgress } from "./progress.ts";

const LOCK_RETRY_MS = 250;

export function defineGeonames(command: Command): void {
  command
    .command("import")
    .description("replace the place names with those of a GeoNames file; a running server picks them up")
    .argument("[file]", "a .zip or .txt from GeoNames (default: etc/allCountries.zip)")
    .action((file: string | undefined) => importFile(settingsOf(command), file));
}

async function importFile({ geo, home }: Settings, file: string | undefined): Promise<void> {
  const from = resolve(file ?? geo.geonames.location);
  if (!editionOf(from)) {
    throw new OperatorError(`${from} is not a file; download one from https://download.geonames.org/export/dump/`);
  }
  const files = geonamesFiles(home.data);
  using progress = startProgress("GeoNames");
  using _lock = await waitForLock(files, progress);
  const startedAt = performance.now();
  const onProgress = ({ phase, fraction, places }: ImportProgress): void =>
    progress.update(fraction, `${phase} ${counted(places, "place")}`);
  const supersedes = editionOf(geo.geonames.location);
  const { dataSet, rowWarnings } = await importGeonames({ files, from, supersedes, onProgress });
  progress.end();
  for (const rowWarning of rowWarnings) progress.note(rowWarning);
  const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
  const outcome = `Imported ${counted(dataSet.places, "place")} from ${dataSet.source} in ${seconds} s`;
  console.log(printable(`${outcome}, and skipped ${counted(dataSet.skipped, "bad row")}.`));
}

async function waitForLock(files: GeonamesFiles, progress: ProgressBar): Promise<Disposable> {
  let lock = await lockImports(files);
  if (!lock) progress.note("Another GeoNames import is running; waiting for it to end.");
  while (!lock) {
    await Bun.sleep(LOCK_RETRY_MS);
    lock = await lockImports(files);
  }
  return lock;
}
