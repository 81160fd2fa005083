import { existsSync, statSync } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import type { Command } from "commander";
import { hasCode } from "../config/etc-files.ts";
import type { Settings } from "../config/settings.ts";
import { checkColumnSeparator } from "../csv/format/separators.ts";
import { OperatorError } from "../model/errors.ts";
import { printable } from "../ops/printable.ts";
import { counted } from "./counted.ts";
import { settingsOf } from "./home.ts";
import { whileNotInterrupted } from "./interrupt.ts";
import { accessProfiles } from "./open-profiles.ts";
import { startProgress } from "./progress.ts";
import { type ServerOptions, withServerOptions } from "./server-client.ts";

interface ExportOptions extends ServerOptions {
  segment?: string;
  properties?: string;
  separator: string;
  force?: boolean;
}

export function defineExport(command: Command): void {
  const profiles = command
    .command("profiles")
    .description("write profiles as CSV, which imports back to the same values")
    .argument("[file]", "where to write it (default: standard output)")
    .option("--segment <id>", "only the members of this segment")
    .option("--properties <list>", "only these properties, separated by commas")
    .option("--separator <character>", "such as ; or tab", (text) => checkColumnSeparator(text, "--separator"), ",")
    .option("--force", "replace the file if it exists");
  withServerOptions(profiles).action((file: string | undefined, options: ExportOptions) =>
    exportProfiles(settingsOf(command), file === "-" ? undefined : file, options),
  );
}

async function exportProfiles(settings: Settings, file: string | undefined, options: ExportOptions): Promise<void> {
  const { segment, separator, properties } = options;
  if (file && existsSync(file) && !statSync(file).isFile()) throw new OperatorError(`${file} is not a file`);
  if (file && existsSync(file) && !options.force)
    throw new OperatorError(`${file} exists already; add --force to replace it`);
  if (!options.url && settings.store.kind === "sqlite" && !existsSync(settings.home.data)) {
    throw new OperatorError(`${settings.home.data} does not exist; give --home`);
  }
  await using access = await accessProfiles(settings, options);
  if (segment && !(await access.hasSegment(segment))) throw new OperatorError(`there is no segment "${segment}"`);
  // The condition ignores case, so `segment` narrows it. It stays for an older server, which knows no `segment`.
  const condition = segment
    ? { type: "profileSegmentCondition", parameterValues: { segments: [segment], matchType: "in" } }
    : null;

  // A bar would be drawn across the rows.
  using progress = startProgress("Exporting", !file && process.stdout.isTTY ? { write: () => {} } : process.stderr);
  progress.update(undefined, "finding the columns");
  const wanted = { exact: true, separator, properties, segment };
  const { count, text } = await access.exportSearch({ condition, limit: -1 }, wanted);
  async function* shown(signal: AbortSignal): AsyncGenerator<string> {
    let lines = 0;
    for await (const piece of text) {
      signal.throwIfAborted();
      lines += piece.split("\n").length - 1;
      progress.update(lines / count);
      yield piece;
    }
  }
  await whileNotInterrupted(file ? "no file was written" : "the export is incomplete", (signal) =>
    file ? writeWhole(file, shown(signal)) : print(shown(signal)),
  );
  progress.end();
  progress.note(`Exported ${counted(count, "profile")}${file ? ` to ${file}` : ""}.`);
}

/** The file appears only once it is complete. */
async function writeWhole(file: string, text: AsyncIterable<string>): Promise<void> {
  const draft = `${file}.${process.pid}.part`;
  try {
    await using handle = await open(draft, "wx", 0o600);
    for await (const piece of text) await handle.writeFile(piece);
    await handle.sync();
    await rename(draft, file);
  } finally {
    await rm(draft, { force: true });
  }
}

/** At the reader's pace. Visitors' text must not steer a terminal. */
async function print(text: AsyncIterable<string>): Promise<void> {
  for await (const piece of text) {
    const safe = process.stdout.isTTY ? piece.replace(/[^\n\t]+/g, printable) : piece;
    const error = await new Promise<Error | null | undefined>((resolve) => process.stdout.write(safe, resolve));
    if (hasCode(error, "EPIPE")) return;
    if (error) throw error;
  }
}
