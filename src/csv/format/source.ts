import { InvalidInput } from "../../model/errors.ts";
import { decodeChunks } from "../../model/text.ts";
import { type CsvRecord, readRecords } from "./records.ts";

/** A file's bytes, which can be read more than once. */
export type CsvSource = () => AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export const SAMPLE_BYTES = 256 * 1024;

const OTHER_FORMATS: readonly [start: string, what: string][] = [
  ["PK\x03\x04", "a workbook or a ZIP archive"],
  ["\xd0\xcf\x11\xe0", "an Excel workbook"],
  ["\x1f\x8b", "compressed with gzip"],
  ["%PDF-", "a PDF document"],
];

export function recordsOf(source: CsvSource, separator: string, encoding?: string): AsyncGenerator<CsvRecord[]> {
  return readRecords(decodeChunks(source(), encoding), separator);
}

export interface Sample {
  bytes: Buffer;
  isWhole: boolean;
}

/** The start of a file. It refuses the formats that people mistake for CSV. */
export async function sampleOf(source: CsvSource): Promise<Sample> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of source()) {
    chunks.push(chunk);
    length += chunk.length;
    if (length >= SAMPLE_BYTES) break;
  }
  const bytes = Buffer.concat(chunks).subarray(0, SAMPLE_BYTES);
  const other = OTHER_FORMATS.find(([start]) => bytes.toString("latin1", 0, start.length) === start);
  if (other) throw new InvalidInput(`the file is ${other[1]}; save it as plain CSV`);
  return { bytes, isWhole: length < SAMPLE_BYTES };
}
