// A frame is one group of commits: a mark, a CRC-32 of what follows it and a length (4 bytes each), then records.

export const FRAME_HEADER_BYTES = 12;

/** Holds bytes that UTF-8 never uses, so no item's text can imitate a frame. */
const MARK = Buffer.from([0xff, 0x43, 0x58, 0xfe]);

/** Fills in the header, for which the frame has left room. */
export function sealFrame(frame: Buffer): void {
  MARK.copy(frame);
  frame.writeUInt32LE(frame.length, 8);
  frame.writeUInt32LE(Bun.hash.crc32(frame.subarray(8)), 4);
}

/** Where the frame that begins here ends, if it is whole and unharmed. */
export function frameEnd(bytes: Buffer, start: number): number | undefined {
  if (start + FRAME_HEADER_BYTES > bytes.length || !MARK.equals(bytes.subarray(start, start + 4))) return undefined;
  const end = start + bytes.readUInt32LE(start + 8);
  if (end < start + FRAME_HEADER_BYTES || end > bytes.length) return undefined;
  return Bun.hash.crc32(bytes.subarray(start + 8, end)) === bytes.readUInt32LE(start + 4) ? end : undefined;
}

export function hasFrameAfter(bytes: Buffer, offset: number): boolean {
  for (let start = bytes.indexOf(MARK, offset + 1); start >= 0; start = bytes.indexOf(MARK, start + 1)) {
    if (frameEnd(bytes, start) !== undefined) return true;
  }
  return false;
}
