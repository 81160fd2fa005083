import { FRAME_HEADER_BYTES, sealFrame } from "./frames.ts";
import { type JournalRecord, roomFor, writeRecord } from "./records.ts";

export const GROUP_BUFFER_BYTES = 512 * 1024;

/** A record, and its place in the group's frame. */
export interface GroupEntry<R> {
  record: R;
  offset: number;
}

/** Commits that share one frame, one write and one fate. */
export class Group<R extends JournalRecord> {
  readonly entries: GroupEntry<R>[] = [];
  readonly outcome = Promise.withResolvers<void>();
  commits = 0;
  bytes = FRAME_HEADER_BYTES;

  constructor(public buffer: Buffer = Buffer.allocUnsafeSlow(GROUP_BUFFER_BYTES)) {}

  add(records: readonly R[]): void {
    for (const record of records) {
      const needed = this.bytes + roomFor(record);
      if (needed > this.buffer.length) this.grow(needed);
      this.entries.push({ record, offset: this.bytes });
      this.bytes = writeRecord(this.buffer, this.bytes, record);
    }
    this.commits++;
  }

  seal(): Buffer {
    const frame = this.buffer.subarray(0, this.bytes);
    sealFrame(frame);
    return frame;
  }

  private grow(needed: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(needed, 2 * this.buffer.length));
    this.buffer.copy(larger, 0, 0, this.bytes);
    this.buffer = larger;
  }
}
