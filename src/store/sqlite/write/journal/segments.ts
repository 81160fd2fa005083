import { closeSync, existsSync, openSync, readdirSync, readSync } from "node:fs";
import { join } from "node:path";
import { type JournalRecord, RECORD_HEADER_BYTES, readRecord, recordEnd } from "./records.ts";

// The journal is one endless run of bytes, cut into files. A position counts from the first byte ever written.

export interface JournalSegment {
  /** The position of its first byte, which is also its name. */
  start: number;
  path: string;
  descriptor: number;
}

export function segmentPath(folder: string, start: number): string {
  return join(folder, `${String(start).padStart(16, "0")}.log`);
}

/** Opens every segment for reading, oldest first. They stay readable even if the server then deletes them. */
export function openSegments(folder: string): JournalSegment[] {
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => /^\d{16}\.log$/.test(name)) : [];
  return names.sort().flatMap((name) => {
    const path = join(folder, name);
    try {
      return [{ start: Number.parseInt(name, 10), path, descriptor: openSync(path, "r") }];
    } catch (error) {
      if (existsSync(path)) throw error;
      return [];
    }
  });
}

export function closeSegments(segments: readonly JournalSegment[]): void {
  for (const { descriptor } of segments) closeSync(descriptor);
}

/** Reads the records at these positions. Ascending ones that lie close together share a read. */
export function* recordsAt(
  segments: readonly JournalSegment[],
  positions: Iterable<number>,
  scratch: Buffer,
): Generator<JournalRecord> {
  let window = scratch.subarray(0, 0);
  let windowStart = 0;
  for (const position of positions) {
    const offset = position - windowStart;
    const isInside =
      offset >= 0 && offset + RECORD_HEADER_BYTES <= window.length && recordEnd(window, offset) <= window.length;
    if (!isInside) {
      window = readFrom(segments, position, scratch);
      windowStart = position;
    }
    yield readRecord(window, position - windowStart);
  }
}

export function recordAt(segments: readonly JournalSegment[], position: number, scratch: Buffer): JournalRecord {
  return readRecord(readFrom(segments, position, scratch), 0);
}

/** Bytes from a record's position on: as many as `scratch` takes, and at least the whole record. */
function readFrom(segments: readonly JournalSegment[], position: number, scratch: Buffer): Buffer {
  const index = segments.findLastIndex(({ start }) => start <= position);
  const segment = segments[index];
  if (!segment) throw new Error(`the journal no longer holds position ${position}`);
  // A file may end in a torn frame, whose positions belong to the next file.
  const most = Math.min(scratch.length, (segments[index + 1]?.start ?? Number.POSITIVE_INFINITY) - position);
  const length = readSync(segment.descriptor, scratch, 0, most, position - segment.start);
  const needed = length < RECORD_HEADER_BYTES ? RECORD_HEADER_BYTES : recordEnd(scratch, 0);
  if (needed <= length) return scratch.subarray(0, length);
  if (length < scratch.length) throw new Error(`${segment.path} ends within a record`);
  return readFrom(segments, position, Buffer.allocUnsafe(needed));
}
