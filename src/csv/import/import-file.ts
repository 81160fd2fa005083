import { collectGarbageAfterRows } from "../../runtime/garbage.ts";
import { KeyedMutex } from "../../runtime/keyed-mutex.ts";
import type { ImportCounts, Rejection } from "../configurations.ts";
import type { Conventions } from "../format/cells.ts";
import { ColumnEvidence, settleConventions } from "../format/evidence.ts";
import { filled, findTable, isRowBelow, sampleReader } from "../format/layout.ts";
import type { CsvRecord } from "../format/records.ts";
import { type CsvSource, recordsOf, sampleOf } from "../format/source.ts";
import { type Destination, RowWriter } from "./apply-rows.ts";
import type { ImportPlan } from "./plan.ts";
import { type ImportRow, rowReader } from "./rows.ts";

/** What became of some rows, all of which are durable by now. */
export interface ImportedBatch {
  /** Where the last of them starts. */
  line: number;
  bytesRead: number;
  imported: number;
  rejections: Rejection[];
}

export interface Attempt {
  seed: string;
  /** The last line that an earlier attempt dealt with. */
  afterLine: number;
  signal?: AbortSignal;
}

/** Each look-up makes the store bring its tables up to date, which pays only for many rows at once. */
const BATCH_ROWS = 4000;
const BATCH_CHARACTERS = 2 ** 20;

/** One batch at a time for each merging property, or two files with the same new person would each create them. */
const lookUps = new KeyedMutex();

export async function* importFile(
  source: CsvSource,
  plan: ImportPlan,
  destination: Destination,
  { seed, afterLine, signal }: Attempt,
): AsyncGenerator<ImportedBatch> {
  const isRow = await rowFilter(source, plan);
  const conventions = await conventionsOf(source, plan, isRow, signal);
  const readRow = rowReader({ ...plan, format: { ...plan.format, ...conventions } });
  const writer = new RowWriter(plan, seed, destination);
  let bytesRead = 0;
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of source()) {
      signal?.throwIfAborted();
      bytesRead += chunk.length;
      yield chunk;
    }
  }

  const pieces = recordsOf(counted, plan.separator, plan.encoding);
  const wanted = (record: CsvRecord): boolean => record.line > afterLine && isRow(record);
  for await (const { rows, rejections, line, characters } of inBatches(pieces, wanted, readRow)) {
    signal?.throwIfAborted();
    const refused = await lookUps.run(plan.configuration.mergingProperty ?? seed, () => writer.write(rows));
    const imported = rows.splice(0).length - refused.length;
    // A batch that is cut short by its length weighs as much as a full one.
    collectGarbageAfterRows(characters < BATCH_CHARACTERS ? rejections.length : BATCH_ROWS);
    yield { line, bytesRead, imported, rejections: [...rejections, ...refused].sort((a, b) => a.lineNb - b.lineNb) };
  }
}

export function addToCounts(counts: ImportCounts, { imported, rejections }: ImportedBatch, errorsKept: number): void {
  counts.totalLinesNb += imported + rejections.length;
  counts.successCount += imported;
  counts.failureCount += rejections.length;
  counts.errors.push(...rejections.slice(0, Math.max(0, errorsKept - counts.errors.length)));
}

interface Batch {
  rows: ImportRow[];
  rejections: Rejection[];
  line: number;
  characters: number;
}

async function* inBatches(
  pieces: AsyncIterable<CsvRecord[]>,
  wanted: (record: CsvRecord) => boolean,
  readRow: (record: CsvRecord) => ImportRow | Rejection,
): AsyncGenerator<Batch> {
  const empty = (): Batch => ({ rows: [], rejections: [], line: 0, characters: 0 });
  let batch = empty();
  for await (const records of pieces) {
    for (const record of records.filter(wanted)) {
      const outcome = readRow(record);
      if ("errorCode" in outcome) batch.rejections.push(outcome);
      else batch.rows.push(outcome);
      batch.line = record.line;
      batch.characters += record.text.length;
      if (batch.rows.length + batch.rejections.length < BATCH_ROWS && batch.characters < BATCH_CHARACTERS) continue;
      yield batch;
      batch = empty();
    }
  }
  if (batch.line > 0) yield batch;
}

/** Tells the rows from the title and the header. */
async function rowFilter(source: CsvSource, plan: ImportPlan): Promise<(record: CsvRecord) => boolean> {
  const { skipLines, columns, format } = plan;
  const sampled = sampleReader(await sampleOf(source), plan.encoding)(plan.separator);
  const records = sampled.filter(({ line }) => line > (skipLines ?? 0));
  let header = plan.configuration.hasHeader ? records[0] : undefined;
  if (header && skipLines === undefined && filled(header.cells) < columns.length) {
    const { first, isHeader } = findTable(records, (name) => columns.some(({ property }) => property === name));
    if (isHeader && first && filled(first.cells) > filled(header.cells)) header = first;
  }
  const start = header?.line ?? skipLines ?? 0;
  if (!format.tolerant) return ({ line }) => line > start;
  return (record) => record.line > start && isRowBelow(header, record);
}

/** One `13/02/2024` anywhere in a file says what `01/02/2024` means, so dates and numbers are looked through first. */
async function conventionsOf(
  source: CsvSource,
  { columns, format, separator, encoding }: ImportPlan,
  isRow: (record: CsvRecord) => boolean,
  signal: AbortSignal | undefined,
): Promise<Conventions> {
  const telling = columns
    .flatMap(({ index, type }) => (type ? [{ index, evidence: new ColumnEvidence(type, format) }] : []))
    .filter(({ evidence }) => !evidence.isSettled)
    .filter(({ evidence }) => !(evidence.type.type === "date" ? format.dateOrder : format.decimalSeparator));
  for await (const records of telling.length > 0 ? recordsOf(source, separator, encoding) : []) {
    signal?.throwIfAborted();
    for (const { cells, line } of records.filter(isRow)) {
      for (const { index, evidence } of telling) evidence.add(cells[index] ?? "", line);
    }
    collectGarbageAfterRows(records.length);
  }
  const evidence = telling.map((column) => column.evidence);
  // Unomi's configurations are used for files that programs wrote.
  return settleConventions(evidence, format, format.tolerant ? {} : { decimalSeparator: "." });
}
