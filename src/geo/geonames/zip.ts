import { pipeline } from "node:stream";
import { createInflateRaw } from "node:zlib";
import type { BunFile } from "bun";
import { OperatorError } from "../../model/errors.ts";

// fflate's readers will not do here: they hold a whole archive in memory, or stream it without checking sizes and sums.

export interface ZipEntry {
  name: string;
  method: number;
  encrypted: boolean;
  crc: number;
  packedSize: number;
  headerOffset: number;
}

const END_SIGNATURE = Buffer.from("PK\x05\x06", "latin1");
const END_SIZE = 22;
const ZIP64_LOCATOR = 0x07064b50;
const ZIP64_LOCATOR_SIZE = 20;
const DIRECTORY_ENTRY = 0x02014b50;
const IN_ZIP64_FIELD = 0xffffffff;
const LONGEST_COMMENT = 0xffff;
const LARGEST_DIRECTORY = 1 << 24;
const INFLATED_CHUNK_BYTES = 128 * 1024;
const STORED = 0;
const DEFLATED = 8;

export async function isZip(file: BunFile): Promise<boolean> {
  const start = await bytesAt(file, 0, 4);
  return ["PK\x03\x04", "PK\x05\x06", "PK\x07\x08"].includes(start.toString("latin1"));
}

/**
 * Reads the directory at the end of a zip, which shows at once whether the file is whole. fflate's `Unzip` reads from
 * the front, where it must find the end of a streamed entry by a 4-byte mark; 400 MB often holds one by chance.
 */
export async function listZip(file: BunFile): Promise<ZipEntry[]> {
  const tailSize = Math.min(file.size, ZIP64_LOCATOR_SIZE + END_SIZE + LONGEST_COMMENT);
  const tail = await bytesAt(file, file.size - tailSize, tailSize);
  const end = tail.lastIndexOf(END_SIGNATURE);
  if (end < 0 || end + END_SIZE > tail.length) throw new OperatorError("the zip is truncated; download it again");
  try {
    const locator = end - ZIP64_LOCATOR_SIZE;
    const isZip64 = locator >= 0 && tail.readUInt32LE(locator) === ZIP64_LOCATOR;
    const end64 = isZip64 ? await bytesAt(file, readUInt64(tail, locator + 8), 56) : undefined;
    const size = end64 ? readUInt64(end64, 40) : tail.readUInt32LE(end + 12);
    const offset = end64 ? readUInt64(end64, 48) : tail.readUInt32LE(end + 16);
    if (size > LARGEST_DIRECTORY || offset + size > file.size) throw damaged("its directory lies outside the file");
    return [...entriesOf(await bytesAt(file, offset, size))];
  } catch (error) {
    throw error instanceof RangeError ? damaged("its directory cannot be read") : error;
  }
}

function* entriesOf(directory: Buffer): Generator<ZipEntry> {
  for (let at = 0; at < directory.length; ) {
    if (directory.readUInt32LE(at) !== DIRECTORY_ENTRY) throw damaged("its directory cannot be read");
    const nameEnd = at + 46 + directory.readUInt16LE(at + 28);
    const extraEnd = nameEnd + directory.readUInt16LE(at + 30);
    // The size, the packed size and the offset, in the order in which zip64 lists those that overflow.
    const wide = zip64Numbers(directory.subarray(nameEnd, extraEnd));
    const [, packedSize = 0, headerOffset = 0] = [24, 20, 42]
      .map((field) => directory.readUInt32LE(at + field))
      .map((value) => (value === IN_ZIP64_FIELD ? wide.shift() : value));
    yield {
      name: directory.toString("utf8", at + 46, nameEnd),
      encrypted: (directory.readUInt16LE(at + 8) & 1) === 1,
      method: directory.readUInt16LE(at + 10),
      crc: directory.readUInt32LE(at + 16),
      packedSize,
      headerOffset,
    };
    at = extraEnd + directory.readUInt16LE(at + 32);
  }
}

function zip64Numbers(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    const length = Math.floor(extra.readUInt16LE(at + 2) / 8);
    return Array.from({ length }, (_, index) => readUInt64(extra, at + 4 + index * 8));
  }
  return [];
}

/** Streams an entry's content, and throws at the end if its checksum is wrong. `read` gives a range of the zip. */
export async function* unzip(
  file: BunFile,
  entry: ZipEntry,
  read: (start: number, length: number) => Iterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  if (entry.encrypted) throw new OperatorError(`${entry.name} in the zip has a password; unzip it first`);
  if (entry.method !== STORED && entry.method !== DEFLATED) {
    throw new OperatorError(`${entry.name} in the zip is packed by method ${entry.method}; unzip it first`);
  }
  const header = await bytesAt(file, entry.headerOffset, 30);
  if (header.length < 30) throw damaged(`${entry.name} lies outside the file`);
  const packed = read(entry.headerOffset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28), entry.packedSize);
  let crc = 0;
  for await (const chunk of entry.method === STORED ? packed : inflate(packed)) {
    crc = Bun.hash.crc32(chunk, crc);
    yield chunk;
  }
  if (crc !== entry.crc) throw damaged(`the checksum of ${entry.name} is wrong`);
}

/** The runtime's zlib works on another thread, and takes a fifth off an import. */
async function* inflate(packed: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const inflater = createInflateRaw({ chunkSize: INFLATED_CHUNK_BYTES });
  // A failure on either side also ends the loop below.
  pipeline(packed, inflater, () => {});
  try {
    yield* inflater;
  } catch (error) {
    throw error instanceof Error && "code" in error && /^Z_/.test(String(error.code)) ? damaged(error.message) : error;
  }
}

async function bytesAt(file: BunFile, offset: number, length: number): Promise<Buffer> {
  return Buffer.from(await file.slice(offset, offset + length).arrayBuffer());
}

function readUInt64(bytes: Buffer, at: number): number {
  return Number(bytes.readBigUInt64LE(at));
}

function damaged(cause: string): OperatorError {
  return new OperatorError(`the zip is damaged (${cause}); download it again`);
}
