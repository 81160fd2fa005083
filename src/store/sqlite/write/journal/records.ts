import type { ItemKind } from "../../../../model/items.ts";

// A record is a kind (1 byte) and three lengths (4 bytes each), then the id, the owner and the JSON text, in UTF-8.

export type RecordKind = ItemKind | "document" | "message";

/** One saved or deleted thing. */
export interface JournalRecord {
  kind: RecordKind;
  id: string;
  /** An event's profile id. Otherwise empty. */
  owner: string;
  /** Absent for a deletion. */
  text: string | undefined;
}

export const RECORD_KINDS: readonly RecordKind[] = ["profile", "session", "event", "document", "message"];
export const RECORD_HEADER_BYTES = 13;

/** No less than `writeRecord` will need. */
export function roomFor({ id, owner, text = "" }: JournalRecord): number {
  return RECORD_HEADER_BYTES + 3 * (id.length + owner.length + text.length);
}

/** Returns where the record ends. */
export function writeRecord(buffer: Buffer, start: number, { kind, id, owner, text }: JournalRecord): number {
  const idStart = start + RECORD_HEADER_BYTES;
  const idBytes = buffer.write(id, idStart);
  const ownerBytes = owner === "" ? 0 : buffer.write(owner, idStart + idBytes);
  const textBytes = text === undefined ? 0 : buffer.write(text, idStart + idBytes + ownerBytes);
  buffer[start] = RECORD_KINDS.indexOf(kind);
  buffer.writeUInt32LE(idBytes, start + 1);
  buffer.writeUInt32LE(ownerBytes, start + 5);
  buffer.writeUInt32LE(textBytes, start + 9);
  return idStart + idBytes + ownerBytes + textBytes;
}

export function textStart(buffer: Buffer, start: number): number {
  return start + RECORD_HEADER_BYTES + buffer.readUInt32LE(start + 1) + buffer.readUInt32LE(start + 5);
}

export function recordEnd(buffer: Buffer, start: number): number {
  return textStart(buffer, start) + buffer.readUInt32LE(start + 9);
}

export function readHeading(buffer: Buffer, start: number): Omit<JournalRecord, "text"> {
  const kind = RECORD_KINDS[buffer.readUInt8(start)];
  if (!kind) throw new Error("a journal record is of no known kind");
  const idStart = start + RECORD_HEADER_BYTES;
  const ownerStart = idStart + buffer.readUInt32LE(start + 1);
  return {
    kind,
    id: buffer.toString("utf8", idStart, ownerStart),
    owner: buffer.toString("utf8", ownerStart, textStart(buffer, start)),
  };
}

export function readRecord(buffer: Buffer, start: number): JournalRecord {
  const { kind, id, owner } = readHeading(buffer, start);
  return {
    kind,
    id,
    owner,
    text: buffer.toString("utf8", textStart(buffer, start), recordEnd(buffer, start)) || undefined,
  };
}

/** A document's record carries its collection and its id as one id. */
export function documentKey(collection: string, id: string): string {
  return JSON.stringify([collection, id]);
}

export function splitDocumentKey(key: string): [collection: string, id: string] {
  return JSON.parse(key);
}
