import { edenGC } from "bun:jsc";

/** A few milliseconds each. */
export const ROWS_PER_YOUNG_COLLECTION = 1000;
const ROWS_PER_FULL_COLLECTION = 8000;

let sinceYoung = 0;
let sinceFull = 0;

/**
 * To be called as rows are dealt with. Left to itself, the runtime lets garbage grow to several times what is alive,
 * which adds some 80 MB to the process for as long as a large file takes.
 */
export function collectGarbageAfter(rows: number): void {
  sinceYoung += rows;
  sinceFull += rows;
  if (sinceYoung < ROWS_PER_YOUNG_COLLECTION) return;
  sinceYoung = 0;
  if (sinceFull < ROWS_PER_FULL_COLLECTION) return void edenGC();
  sinceFull = 0;
  Bun.gc(true);
}
