import { edenGC, fullGC } from "bun:jsc";
import { residentBytes } from "./resident-memory.ts";

// The one place that forces garbage collection. Left to itself, the runtime lets garbage grow to several times what is
// alive, and counts caches as alive. Under load that costs 70 MB more, and a fifth more time for each visit.

const MEGABYTE = 2 ** 20;
/** What a busy server needs besides its cache. Past that, memory is worth a full collection's 20 ms. */
const USUAL_BYTES = 195 * MEGABYTE;
/** Past that again, it is also worth the time of returning memory to the system, which `fullGC` does not do. */
const MOST_EXCESS_BYTES = 15 * MEGABYTE;
const FEWEST_YOUNG_PER_FULL = 24;
/** A few milliseconds each. */
export const ROWS_PER_YOUNG_COLLECTION = 1000;
const ROWS_PER_FULL_COLLECTION = 8000;

const sinceYoung = { bytes: 0, rows: 0 };
const sinceFull = { young: 0, rows: 0 };

/** For a store, as it writes. */
export function collectGarbageAfterBytes(bytes: number, cacheBytes: number): void {
  sinceYoung.bytes += bytes;
  if (sinceYoung.bytes < MEGABYTE) return;
  sinceYoung.bytes = 0;
  // By then the visits that wrote have been answered, and are garbage too.
  setImmediate(() => {
    const excess = sinceFull.young < FEWEST_YOUNG_PER_FULL ? 0 : residentBytes() - USUAL_BYTES - cacheBytes;
    if (excess > 0) collectAll(excess > MOST_EXCESS_BYTES ? collectAndReturn : fullGC);
    else collectYoung();
  });
}

/** For imports, exports, moving histories and the store's threads, as they deal with rows. */
export function collectGarbageAfterRows(rows: number): void {
  sinceYoung.rows += rows;
  sinceFull.rows += rows;
  if (sinceFull.rows >= ROWS_PER_FULL_COLLECTION) collectAll(collectAndReturn);
  else if (sinceYoung.rows >= ROWS_PER_YOUNG_COLLECTION) collectYoung();
}

const collectAndReturn = (): unknown => Bun.gc(true);

function collectYoung(): void {
  sinceYoung.rows = 0;
  sinceFull.young++;
  edenGC();
}

function collectAll(collect: () => unknown): void {
  [sinceYoung.rows, sinceFull.rows, sinceFull.young] = [0, 0, 0];
  collect();
}
