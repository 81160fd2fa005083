import type { Database } from "bun:sqlite";
import { fdatasyncSync, readSync, writeSync } from "node:fs";
import { selectValue } from "../tables/schema.ts";

// `secure_delete` zeroes a row where it lies. But when SQLite rebalances a tree it moves rows and leaves their old
// bytes in the unallocated middle of a page. VACUUM would remove those at the price of rewriting the whole file while
// writes wait; this zeroes just those gaps, a slice at a time. See https://www.sqlite.org/fileformat2.html#b_tree_pages

const PAGES_PER_SLICE = 2 ** 16;
const PAGES_PER_READ = 256;

/** A tree page's first byte is its type, which sets the size of its header. */
const HEADER_BYTES = new Map([
  [0x02, 12],
  [0x05, 12],
  [0x0a, 8],
  [0x0d, 8],
]);

/** Any other page starts with a page number, whose first byte is 0 or 1 in files below this many pages. */
const MAX_PAGES = 2 ** 25;

/**
 * Scrubs the pages from index `from` on, and returns where to go on, if anywhere. `descriptor` is the database file.
 * Only bytes that SQLite never reads change, so neither readers nor a crash in the middle can notice.
 */
export function scrubPages(database: Database, descriptor: number, from: number): number | undefined {
  const pageBytes = selectValue<number>(database, "PRAGMA page_size") ?? 0;
  const pageCount = selectValue<number>(database, "PRAGMA page_count") ?? 0;
  if (pageCount >= MAX_PAGES) {
    database.run("PRAGMA temp_store = FILE; VACUUM; PRAGMA temp_store = MEMORY");
    emptyWal(database);
    return undefined;
  }
  // Copies of these pages in the WAL or the page cache would bring the gaps' old bytes back.
  emptyWal(database);
  database.run("PRAGMA shrink_memory");

  const to = Math.min(from + PAGES_PER_SLICE, pageCount);
  const pages = Buffer.allocUnsafeSlow(PAGES_PER_READ * pageBytes);
  const zeroes = Buffer.alloc(pageBytes);
  for (let first = from; first < to; first += PAGES_PER_READ) {
    const length = readSync(descriptor, pages, 0, pages.length, first * pageBytes);
    for (let page = 0; page + pageBytes <= length; page += pageBytes) {
      const headerBytes = HEADER_BYTES.get(pages.readUInt8(page));
      if (headerBytes === undefined) continue;
      const start = page + headerBytes + 2 * pages.readUInt16BE(page + 3);
      const end = page + pages.readUInt16BE(page + 5);
      const isGap = start < end && end <= page + pageBytes;
      if (isGap && zeroes.compare(pages, start, end, 0, end - start) !== 0) {
        writeSync(descriptor, zeroes, 0, end - start, first * pageBytes + start);
      }
    }
  }
  fdatasyncSync(descriptor);
  return to < pageCount ? to : undefined;
}

function emptyWal(database: Database): void {
  const isBlocked = (): boolean => selectValue(database, "PRAGMA wal_checkpoint(TRUNCATE)") === 1;
  for (let attempt = 0; attempt < 4; attempt++) if (!isBlocked()) return;
  throw new Error("a long read, such as a backup, still holds the earlier state");
}
