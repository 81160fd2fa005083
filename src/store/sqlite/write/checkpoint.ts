import type { Database } from "bun:sqlite";
import { closeSync, existsSync, fdatasyncSync, openSync, readSync, writeSync } from "node:fs";
import { connectWriter } from "../tables/connect.ts";
import { selectValue } from "../tables/schema.ts";

// `secure_delete` zeroes a row where it lies. But when SQLite rebalances a tree it moves rows, and leaves their old
// bytes in the unallocated middle of a page. So each checkpoint zeroes that gap in the pages that it has written, and
// an erasure never has to read the rest of the file. Only bytes that SQLite never reads change, so neither readers nor
// a crash in the middle can notice. See https://www.sqlite.org/fileformat2.html

const WAL_HEADER_BYTES = 32;
const WAL_FRAME_HEADER_BYTES = 24;
/** A tree page's first byte is its type, which sets the size of its header. */
const HEADER_BYTES = new Map([
  [0x02, 12],
  [0x05, 12],
  [0x0a, 8],
  [0x0d, 8],
]);
/** The pointer map's entries for a root page and for any other page of a tree. Others can start with any byte. */
const TREE_PAGES = [1, 5];
const MAP_ENTRY_BYTES = 5;
/** SQLite leaves out the page that holds this byte. */
const LOCK_BYTE = 2 ** 30;

/** The one writing connection, and a descriptor of its file that stays open for as long as any connection does. */
export interface WritableFile {
  database: Database;
  descriptor: number;
}

type WalState = { busy: number; log: number; checkpointed: number };

export function walBytes(database: Database): number {
  const { log = 0 } = database.query<WalState, []>("PRAGMA wal_checkpoint(NOOP)").get() ?? {};
  return Math.max(log, 0) * pageBytesOf(database);
}

/** Copies the WAL into the database, so that the next transaction overwrites it. False if a reader is in the way. */
export function checkpoint({ database, descriptor }: WritableFile): boolean {
  const wal = database.query<WalState, []>("PRAGMA wal_checkpoint(RESTART)").get();
  // The WAL does not start over before all of it is copied, so a later call meets these pages again.
  if (!wal || wal.checkpointed < wal.log) return false;
  zeroGaps({ database, descriptor }, pagesInWal(database, wal.log));
  return wal.busy === 0;
}

/** Leaves no earlier version of any page. */
export function emptyWal(file: WritableFile): void {
  for (let attempt = 0; attempt < 4; attempt++) {
    if (checkpoint(file) && selectValue(file.database, "PRAGMA wal_checkpoint(TRUNCATE)") === 0) return;
  }
  throw new Error("a long read, such as a backup, still holds the earlier state");
}

/** For a file that was written without `checkpoint`. */
export function zeroEveryGap(file: WritableFile): void {
  const count = selectValue<number>(file.database, "PRAGMA page_count") ?? 0;
  function* pages(): Generator<number> {
    for (let page = 1; page <= count; page++) yield page;
  }
  zeroGaps(file, pages());
}

function pageBytesOf(database: Database): number {
  return selectValue<number>(database, "PRAGMA page_size") ?? 0;
}

function pagesInWal(database: Database, frames: number): Uint32Array {
  const path = `${database.filename}-wal`;
  if (frames <= 0 || !existsSync(path)) return new Uint32Array();
  const frameBytes = WAL_FRAME_HEADER_BYTES + pageBytesOf(database);
  const pages = new Set<number>();
  const number = Buffer.alloc(4);
  const wal = openSync(path, "r");
  try {
    for (let frame = 0; frame < frames; frame++) {
      readSync(wal, number, 0, 4, WAL_HEADER_BYTES + frame * frameBytes);
      pages.add(number.readUInt32BE());
    }
  } finally {
    closeSync(wal);
  }
  return Uint32Array.from(pages).sort();
}

/** The pages are numbered from 1, and ascend. */
function zeroGaps({ database, descriptor }: WritableFile, pages: Iterable<number>): void {
  const pageBytes = pageBytesOf(database);
  const [page, map, zeroes] = [Buffer.alloc(pageBytes), Buffer.alloc(pageBytes), Buffer.alloc(pageBytes)];
  const read = (buffer: Buffer, number: number): boolean =>
    readSync(descriptor, buffer, 0, pageBytes, (number - 1) * pageBytes) === pageBytes;
  let loadedMap = 0;
  let hasWritten = false;
  for (const number of pages) {
    const mapPage = mapPageOf(number, pageBytes);
    if (number <= mapPage) continue;
    // A page past the end has been cut off since it was written.
    if ((mapPage !== loadedMap && !read(map, mapPage)) || !read(page, number)) break;
    loadedMap = mapPage;
    const headerBytes = HEADER_BYTES.get(page.readUInt8(0));
    if (!headerBytes || !TREE_PAGES.includes(map.readUInt8(MAP_ENTRY_BYTES * (number - mapPage - 1)))) continue;
    const [start, end] = [headerBytes + 2 * page.readUInt16BE(3), page.readUInt16BE(5)];
    if (start >= end || end > pageBytes || zeroes.compare(page, start, end, 0, end - start) === 0) continue;
    writeSync(descriptor, zeroes, 0, end - start, (number - 1) * pageBytes + start);
    hasWritten = true;
  }
  if (hasWritten) fdatasyncSync(descriptor);
}

/** The page of the pointer map that describes this one. The first is page 2, and page 1 holds only the schema. */
export function mapPageOf(page: number, pageBytes: number): number {
  const stride = Math.floor(pageBytes / MAP_ENTRY_BYTES) + 1;
  const first = Math.floor(Math.max(page - 2, 0) / stride) * stride + 2;
  return first === LOCK_BYTE / pageBytes + 1 ? first + 1 : first;
}

/** Opens a database that no other connection of this process has open, and leaves it with an empty WAL. */
export function withWriter<T>(path: string, task: (file: WritableFile) => T): T {
  using file = openWritable(path);
  const result = task(file);
  checkpoint(file);
  return result;
}

export function openWritable(path: string): WritableFile & Disposable {
  const descriptor = openSync(path, "r+");
  const database = connectWriter(path);
  return {
    database,
    descriptor,
    [Symbol.dispose](): void {
      database.close();
      closeSync(descriptor);
    },
  };
}
