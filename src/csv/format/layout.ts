import { InvalidInput } from "../../model/errors.ts";
import { decodeText } from "../../model/text.ts";
import { readDateCell } from "../../model/written-dates.ts";
import { readNumber } from "./numbers.ts";
import { type CsvRecord, isBlank, RecordReader } from "./records.ts";
import type { Sample } from "./source.ts";

/** The likelier first, should two fit equally: a file with semicolons may well have a comma in every line. */
const SEPARATORS = ["\t", ";", "|", ","];
const SAMPLED_RECORDS = 200;
/** Excel's way to name the separator, on a line of its own. */
const SEPARATOR_LINE = /^"?sep=(.)"?\s*$/im;

export interface KnownLayout {
  separator?: string | undefined;
  encoding?: string | undefined;
  header?: boolean | undefined;
  skipLines?: number | undefined;
}

export interface Layout {
  separator: string;
  /** The table's first record, which is the header if there is one. */
  first: CsvRecord;
  header: CsvRecord | undefined;
  /** Those of the sample that are not blank. */
  records: CsvRecord[];
}

/** Works out what `known` leaves open. `isKnown` tells whether a cell names a property. */
export function findLayout(sample: Sample, isKnown: (name: string) => boolean, known: KnownLayout): Layout {
  const read = sampleReader(sample, known.encoding);
  const separator = known.separator ?? findSeparator(read);
  const records = read(separator).filter(({ line }) => line > (known.skipLines ?? 0));
  const table = findTable(records, isKnown);
  const isOverruled = known.skipLines !== undefined || (known.header === false && table.isHeader);
  const first = isOverruled ? records[0] : table.first;
  if (!first) throw new InvalidInput("the file has no rows");
  if (first.fault) throw new InvalidInput(`line ${first.line}: ${first.fault}`);
  const hasHeader = known.header ?? (table.isHeader || isOverruled);
  return { separator, first, header: hasHeader ? first : undefined, records };
}

/** Files that were joined end to end repeat their header. */
export function isRowBelow(header: CsvRecord | undefined, record: CsvRecord): boolean {
  return !isBlank(record) && record.text.trim() !== header?.text.trim();
}

/** Reads the sample with a separator, giving its first records that are not blank. */
export function sampleReader({ bytes, isWhole }: Sample, encoding?: string): (separator: string) => CsvRecord[] {
  const text = decodeText(bytes, encoding);
  return (separator) =>
    new RecordReader(separator)
      .read(text, isWhole)
      .filter((record) => !isBlank(record))
      .slice(0, SAMPLED_RECORDS);
}

/** The separator that cuts the most lines into the same number of cells. */
function findSeparator(read: (separator: string) => CsvRecord[]): string {
  const named = SEPARATOR_LINE.exec(read(",")[0]?.text ?? "")?.[1];
  if (named) return named;
  const fits = SEPARATORS.map((separator) => {
    const records = read(separator);
    const width = usualWidth(records);
    const lines = records.filter(({ cells }) => cells.length === width && filled(cells) > 1).length;
    return { separator, lines, width };
  });
  const [best] = fits.sort((a, b) => b.lines - a.lines);
  return best?.lines ? best.separator : ",";
}

/** Where the table starts, below any title. The likeliest header is the record that names the most properties. */
export function findTable(
  records: readonly CsvRecord[],
  isKnown: (name: string) => boolean,
): { first: CsvRecord | undefined; isHeader: boolean } {
  const width = usualWidth(records);
  const usuallyFilled = commonest(records.map(({ cells }) => filled(cells)));
  const isFull = ({ cells }: CsvRecord): boolean =>
    filled(cells) * 2 > usuallyFilled && usedWidth(cells) * 2 > Math.min(width, usuallyFilled);
  const full = records.filter((record) => isFull(record) && !SEPARATOR_LINE.test(record.text));
  const known = ({ cells }: CsvRecord): number => cells.filter(isKnown).length;
  const isData = (record: CsvRecord): boolean => record.cells.filter(looksLikeValue).length > known(record);
  const firstData = full.findIndex((record) => isData(record) && filled(record.cells) >= usuallyFilled);
  const candidates = full.slice(0, firstData < 0 ? undefined : firstData).filter((record) => !isData(record));
  const spansTable = ({ cells }: CsvRecord): number => Math.min(filled(cells), width);
  // Where rows are all text, one of them may happen to hold a word such as "Email".
  const named = (record: CsvRecord): number => (firstData < 0 && known(record) < 2 ? 0 : known(record));
  const [header] = candidates.sort((a, b) => named(b) - named(a) || spansTable(b) - spansTable(a));
  if (header) return { first: header, isHeader: true };
  // A row of data with few cells filled is no title.
  const first = records.find((record) => full.includes(record) || (record.cells.length === width && isData(record)));
  return { first: first ?? records[0], isHeader: false };
}

export function filled(cells: readonly string[]): number {
  return cells.filter(Boolean).length;
}

export function usedWidth(cells: readonly string[]): number {
  return cells.findLastIndex(Boolean) + 1;
}

function usualWidth(records: readonly CsvRecord[]): number {
  return commonest(records.map(({ cells }) => cells.length));
}

/** Of equally common numbers, the largest. */
function commonest(numbers: readonly number[]): number {
  const groups = [...Map.groupBy(numbers, (number) => number)];
  return groups.sort(([a, ofA], [b, ofB]) => ofB.length - ofA.length || b - a)[0]?.[0] ?? 0;
}

function looksLikeValue(cell: string): boolean {
  const readings = [...Object.values(readNumber(cell)), ...Object.values(readDateCell(cell, 2000))];
  return /^[^\s@]+@[^\s@]+$/.test(cell) || readings.some((reading) => reading !== undefined);
}
