import { createReadStream, createWriteStream, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Command } from "commander";
import type { Settings } from "../config/settings.ts";
import type { ImportConfiguration } from "../csv/configurations.ts";
import { ID_COLUMN } from "../csv/format/names.ts";
import { quoteCell } from "../csv/import/rows.ts";
import { type Survey, surveyFile } from "../csv/import/survey.ts";
import { InvalidInput, OperatorError } from "../model/errors.ts";
import { printable } from "../ops/printable.ts";
import { counted } from "./counted.ts";
import { settingsOf } from "./home.ts";
import { configurationOf, type ImportOptions, optionsThatSettle, withImportOptions } from "./import-options.ts";
import { whileNotInterrupted } from "./interrupt.ts";
import { accessProfiles } from "./open-profiles.ts";
import type { ProfileAccess } from "./profile-access.ts";
import { startProgress } from "./progress.ts";

const SOME_ROWS_REJECTED = 2;

export function defineImportProfiles(command: Command): void {
  withImportOptions(command.argument("<file>", "a CSV file, or - for standard input"))
    .addHelpText("after", `\nThe exit status is ${SOME_ROWS_REJECTED} if some rows were imported and others rejected.`)
    .action((name: string, options: ImportOptions) => importProfiles(settingsOf(command), name, options));
}

async function importProfiles(settings: Settings, name: string, options: ImportOptions): Promise<void> {
  using file = await rereadable(name);
  await using access = await accessProfiles(settings, options);
  await whileNotInterrupted("what was imported until then stays", async (signal) => {
    const survey = await surveyWithProgress(file, access, options, signal).catch((error) => {
      throw error instanceof InvalidInput ? new OperatorError(`${name}: ${error.message}`) : error;
    });
    const doubts = survey.doubts.map((question) => `${name}: ${question.message}; give ${optionsThatSettle(question)}`);
    if (doubts.length > 0) throw new OperatorError(doubts.join(". "));
    const configuration = configurationOf(survey, options);
    for (const line of describe(survey, configuration)) console.error(printable(line));
    if (!options.dryRun) await importRows(file, access, configuration, signal);
  });
}

interface Rereadable extends Disposable {
  path: string;
  bytes: number;
}

/** A file is read twice, so what comes through a pipe is kept in a private folder meanwhile. */
async function rereadable(name: string): Promise<Rereadable> {
  const facts = name === "-" ? undefined : statSync(name, { throwIfNoEntry: false });
  if (name !== "-" && (!facts || facts.isDirectory())) throw new OperatorError(`${name} is not a file`);
  if (facts?.isFile()) return { path: name, bytes: facts.size, [Symbol.dispose]: (): void => {} };
  const folder = mkdtempSync(join(tmpdir(), "contextd-import-"));
  const path = join(folder, "standard-input.csv");
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  await whileNotInterrupted("nothing was imported", (signal) =>
    pipeline(name === "-" ? process.stdin : createReadStream(name), createWriteStream(path), { signal }),
  ).catch((error) => {
    remove();
    throw error;
  });
  return { path, bytes: statSync(path).size, [Symbol.dispose]: remove };
}

async function surveyWithProgress(
  { path, bytes }: Rereadable,
  access: ProfileAccess,
  options: ImportOptions,
  signal: AbortSignal,
): Promise<Survey> {
  using progress = startProgress("Reading");
  async function* source(): AsyncGenerator<Uint8Array> {
    const stream = createReadStream(path, { signal });
    for await (const chunk of stream) {
      progress.update(stream.bytesRead / bytes);
      yield chunk;
    }
  }
  const usesIds = options.merge && (options.mergeOn ?? ID_COLUMN) === ID_COLUMN;
  return await surveyFile(source, await access.propertyTypes(), { ...options, columns: options.column, usesIds });
}

function describe({ encoding, columns, rows }: Survey, configuration: ImportConfiguration): string[] {
  const { columnSeparator, mergingProperty, properties } = configuration;
  const named = columns.filter(({ index, name, property }) => name || property || rows.some((cells) => cells[index]));
  const width = Math.min(30, Math.max(...named.map(({ name }) => name.length), "column 10".length));
  const lines = named.map(({ index, name, property, type, multivalued }) => {
    const target = property === null ? "left out" : `${property} (${type}${multivalued ? ", several" : ""})`;
    return `  ${(name || `column ${index + 1}`).padEnd(width)}  ${target}`;
  });
  const rowWarnings = columns.flatMap(({ index, property, nearly }) => {
    if (!nearly) return [];
    const advice = `--column ${index + 1}=${property}:${nearly.type} would reject such rows instead`;
    return [
      `warning: ${property} is imported as text, because line ${nearly.line} has ${quoteCell(nearly.cell)}; ${advice}`,
    ];
  });
  const separator = columnSeparator === "\t" ? "tabs" : `"${columnSeparator}"`;
  return [
    `Read as ${encoding}, separated by ${separator}, from line ${Number(properties.skipLines) + 1}:`,
    ...lines,
    ...rowWarnings,
    mergingProperty ? `Rows are matched to profiles on ${mergingProperty}.` : "Every row makes a new profile.",
  ];
}

async function importRows(
  { path, bytes }: Rereadable,
  access: ProfileAccess,
  configuration: ImportConfiguration,
  signal: AbortSignal,
): Promise<void> {
  using progress = startProgress("Importing");
  const startedAt = performance.now();
  let last = { successCount: 0, failureCount: 0 };
  let listed = 0;
  for await (const report of access.importFile(path, configuration, signal)) {
    for (const { lineNb, reason, errorCode } of report.rejections)
      progress.note(`line ${lineNb}: ${reason ?? errorCode}`);
    progress.update(report.bytesRead / bytes, counted(report.successCount, "row"));
    listed += report.rejections.length;
    last = report;
  }
  progress.end();
  const { successCount, failureCount } = last;
  if (listed < failureCount) progress.note(`The server lists only the first ${listed} rejected rows.`);
  const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
  const rejected = failureCount > 0 ? `, and rejected ${failureCount.toLocaleString("en")}` : "";
  console.log(`Imported ${counted(successCount, "row")} in ${seconds} s${rejected}.`);
  if (failureCount > 0) process.exitCode = successCount > 0 ? SOME_ROWS_REJECTED : 1;
}
