import { readFileSync } from "node:fs";
import { OperatorError } from "../../../../model/errors.ts";
import { Batch } from "./batch.ts";
import { FRAME_HEADER_BYTES, frameEnd, hasFrameAfter } from "./frames.ts";
import { readHeading, recordEnd } from "./records.ts";
import type { JournalSegment } from "./segments.ts";

/**
 * Finds what the journal holds beyond the position that the tables have reached. Only one frame is ever in flight, so
 * a bad frame at the very end was never acknowledged and is left out, while a bad frame anywhere else is damage.
 */
export function recover(segments: readonly JournalSegment[], applied: number): Batch {
  const batch = new Batch(applied);
  for (const [index, segment] of segments.entries()) {
    const next = segments[index + 1];
    if (next && next.start <= applied) continue;
    if (segment.start > batch.end) throw damaged(segment, "the writes before it are missing");

    const bytes = readFileSync(segment.descriptor);
    let offset = batch.end - segment.start;
    for (let end = frameEnd(bytes, offset); end !== undefined; end = frameEnd(bytes, offset)) {
      for (let start = offset + FRAME_HEADER_BYTES; start < end; start = recordEnd(bytes, start)) {
        batch.add(readHeading(bytes, start), segment.start + start);
      }
      offset = end;
    }
    batch.end = segment.start + offset;
    const isCutShort = next ? next.start > batch.end : hasFrameAfter(bytes, offset);
    if (isCutShort) throw damaged(segment, `it is unreadable from byte ${offset}, and later writes follow`);
  }
  return batch;
}

function damaged({ path }: JournalSegment, reason: string): OperatorError {
  return new OperatorError(`${path} is damaged: ${reason}. It was left as it is`);
}
