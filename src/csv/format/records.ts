// RFC 4180, read so that a fault costs one line. csv-parse takes the rest of the file for the cell that an
// unclosed quote began, and cannot go back to the line after it.

export interface CsvRecord {
  /** Where it starts, counted from 1. */
  line: number;
  /** As it was written, without its line break. */
  text: string;
  /** Trimmed. Empty if the record has a fault. */
  cells: string[];
  fault?: string;
}

interface Cut {
  cells: string[];
  /** Where the record's line break, or the text, ends it. */
  end: number;
  fault?: string;
}

export const LONGEST_RECORD = 2 ** 20;
const LINE_BREAKS = /\r\n?|\n/g;

/** The records of a text that arrives in pieces, as one list for each piece. Any kind of line break ends a record. */
export async function* readRecords(pieces: AsyncIterable<string>, separator: string): AsyncGenerator<CsvRecord[]> {
  const reader = new RecordReader(separator);
  for await (const piece of pieces) yield reader.read(piece, false);
  yield reader.read("", true);
}

export function isBlank({ cells, fault }: CsvRecord): boolean {
  return !fault && cells.every((cell) => cell === "");
}

export class RecordReader {
  private held = "";
  private line = 1;
  private lineBreak = "\n";
  /** Within a line that is too long, whose start has been reported. */
  private skipping = false;

  constructor(private readonly separator: string) {}

  read(piece: string, isLast: boolean): CsvRecord[] {
    const all = this.held + piece;
    // The line feed of a CRLF may be in the next piece.
    const text = !isLast && all.endsWith("\r") ? all.slice(0, -1) : all;
    const records: CsvRecord[] = [];
    let start = 0;
    while (start < text.length) {
      const cut = this.skipping ? { cells: [], end: endOfLine(text, start) } : this.cut(text, start, isLast);
      if (!cut) break;
      const lineBreak = text.startsWith("\r\n", cut.end) ? "\r\n" : text.charAt(cut.end);
      this.lineBreak = lineBreak || this.lineBreak;
      if (!this.skipping) records.push(this.record(text.slice(start, cut.end), cut));
      this.skipping = lineBreak === "";
      start = cut.end + lineBreak.length;
    }
    this.held = all.slice(start);
    return records;
  }

  private record(text: string, { cells, fault }: Cut): CsvRecord {
    const line = this.line;
    const innerBreaks = text.includes('"') ? (text.match(LINE_BREAKS)?.length ?? 0) : 0;
    this.line += 1 + innerBreaks;
    // An editor that changed the file's line breaks changed those inside cells too.
    const restore = (cell: string): string => cell.replaceAll(this.lineBreak, "\n");
    return { line, text, cells: innerBreaks > 0 ? cells.map(restore) : cells, fault };
  }

  /** Undefined if it takes more text to tell. */
  private cut(text: string, start: number, isLast: boolean): Cut | undefined {
    const end = endOfLine(text, start);
    if (end - start > LONGEST_RECORD) return { cells: [], end, fault: "the line is longer than 1 MB" };
    if (end === text.length && !isLast) return undefined;
    const line = text.slice(start, end);
    if (!line.includes('"')) return { cells: line.split(this.separator).map((cell) => cell.trim()), end };
    const cut = cutQuoted(text, start, this.separator);
    const isOpen = cut === "open" || (cut !== "broken" && cut.end === text.length);
    if (isOpen && !isLast && text.length - start <= LONGEST_RECORD) return undefined;
    const isWhole = typeof cut === "object" && cut.end - start <= LONGEST_RECORD;
    return isWhole ? cut : { cells: [], end, fault: "a quote is opened and not closed" };
  }
}

function endOfLine(text: string, from: number): number {
  LINE_BREAKS.lastIndex = from;
  return LINE_BREAKS.exec(text)?.index ?? text.length;
}

function cutQuoted(text: string, start: number, separator: string): Cut | "open" | "broken" {
  const cells: string[] = [];
  const pastBlanks = (from: number): number => {
    let at = from;
    while (text[at] !== separator && (text[at] === " " || text[at] === "\t")) at++;
    return at;
  };
  let lineEnd = endOfLine(text, start);
  for (let at = start; ; at++) {
    const first = pastBlanks(at);
    if (text[first] === '"') {
      const closing = closingQuote(text, first);
      if (closing < 0) return "open";
      const spansLines = closing > lineEnd;
      if (spansLines) lineEnd = endOfLine(text, closing);
      const next = pastBlanks(closing + 1);
      if (next === lineEnd || text[next] === separator) {
        const quoted = text.slice(first + 1, closing);
        cells.push(quoted.replaceAll('""', '"').trim());
        if (next === lineEnd) return { cells, end: next };
        at = next;
        continue;
      }
      // Otherwise the quotes are part of plain text, as in `"Bob" Smith`.
      if (spansLines || text.slice(first, closing).includes(separator)) return "broken";
    }
    while (at < lineEnd && text[at] !== separator) at++;
    cells.push(text.slice(first, at).trim());
    if (at === lineEnd) return { cells, end: at };
  }
}

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}
