import { constants, fdatasync, fdatasyncSync, ftruncate, open, rmSync, write } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { promisify } from "node:util";
import { flushPath } from "../../../../runtime/flush.ts";
import type { JournalRecord } from "./records.ts";
import { closeSegments, type JournalSegment, recordAt, segmentPath } from "./segments.ts";

const SEGMENT_BYTES = 16 * 2 ** 20;

/** With O_DSYNC a write returns only once it is on disk: one trip to the thread pool instead of two. */
const APPENDING = constants.O_RDWR | constants.O_CREAT | constants.O_TRUNC | constants.O_DSYNC;

/** The journal's files. The caller runs one `append`, `probe` or `endSegment` at a time. */
export class Journal {
  private readonly scratch = Buffer.allocUnsafeSlow(2048);
  /** The segment that takes appends. Those found at start never do, so a torn tail needs no repair. */
  private current: JournalSegment | undefined;
  /** Whether bytes that nobody was promised may lie past `end`. */
  private hasLeftovers = false;
  /** Spent files that are not yet known to be gone. */
  private readonly doomed = new Set<string>();

  constructor(
    private readonly folder: string,
    private segments: JournalSegment[],
    /** The position after the last durable frame. */
    public end: number,
  ) {
    const last = segments.at(-1);
    // A killed process may have left a whole frame that had not reached the disk, and we are about to build on it.
    if (last) fdatasyncSync(last.descriptor);
    // A file with no whole frame has the name that the next segment needs.
    if (last?.start === end) {
      closeSegments(segments.splice(-1));
      rmSync(last.path);
    }
  }

  read(position: number): JournalRecord {
    return recordAt(this.segments, position, this.scratch);
  }

  /** Resolves when the frame is durable. If it rejects, a restart will not find the frame either. */
  async append(frame: Buffer): Promise<void> {
    await this.writePastEnd(frame);
    this.hasLeftovers = false;
    this.end += frame.length;
  }

  /** Rejects unless a frame of this size could be appended now. */
  async probe(bytes: number): Promise<void> {
    await this.writePastEnd(Buffer.alloc(bytes));
    await this.dropLeftovers();
  }

  /** Sends the next frame to a new file, so that all before it can be discarded. */
  async endSegment(): Promise<void> {
    await this.dropLeftovers();
    if (this.current?.start !== this.end) this.current = undefined;
  }

  /** Deletes the files that hold nothing from this position on. */
  discardBefore(position: number): Promise<void> {
    const isSpent = (segment: JournalSegment, index: number): boolean =>
      segment !== this.current && (this.segments[index + 1]?.start ?? this.end) <= position;
    const spent = this.segments.filter(isSpent);
    this.segments = this.segments.filter((segment) => !spent.includes(segment));
    // Closed first, so that the slow part, freeing the blocks, falls to the thread pool.
    closeSegments(spent);
    for (const { path } of spent) this.doomed.add(path);
    return this.deleteDoomed();
  }

  close(): void {
    closeSegments(this.segments.splice(0));
  }

  private async deleteDoomed(): Promise<void> {
    for (const path of this.doomed) {
      await rm(path, { force: true });
      this.doomed.delete(path);
    }
  }

  private async writePastEnd(bytes: Buffer): Promise<void> {
    if (this.hasLeftovers) await this.dropLeftovers();
    const current = this.current;
    const segment = current && this.end - current.start < SEGMENT_BYTES ? current : await this.startSegment();
    this.hasLeftovers = true;
    try {
      await writeAll(segment.descriptor, bytes, this.end - segment.start);
    } catch (error) {
      // Should this fail too, it is tried again before the next write.
      await this.dropLeftovers().catch(() => {});
      throw error;
    }
  }

  private async dropLeftovers(): Promise<void> {
    if (!this.hasLeftovers || !this.current) return;
    await promisify(ftruncate)(this.current.descriptor, this.end - this.current.start);
    await promisify(fdatasync)(this.current.descriptor);
    this.hasLeftovers = false;
  }

  private async startSegment(): Promise<JournalSegment> {
    if (await mkdir(this.folder, { recursive: true })) await flushPath(dirname(this.folder));
    const path = segmentPath(this.folder, this.end);
    const segment = { start: this.end, path, descriptor: await promisify(open)(path, APPENDING, 0o600) };
    try {
      await flushPath(this.folder);
    } catch (error) {
      closeSegments([segment]);
      throw error;
    }
    this.segments.push(segment);
    this.current = segment;
    return segment;
  }
}

function writeAll(descriptor: number, bytes: Buffer, offset: number): Promise<void> {
  return new Promise((resolve, reject) => {
    write(descriptor, bytes, 0, bytes.length, offset, (error, written) => {
      if (error) reject(error);
      else
        resolve(written < bytes.length ? writeAll(descriptor, bytes.subarray(written), offset + written) : undefined);
    });
  });
}
