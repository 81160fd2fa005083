import type { Database } from "bun:sqlite";
import type { Path } from "../../../conditions/predicate.ts";
import { collectGarbageAfterRows } from "../../../runtime/garbage.ts";
import type { OutboxMessage } from "../../outbox.ts";
import { lookupFields } from "../tables/lookup-keys.ts";
import type { BlockKind } from "../tables/schema.ts";
import { selectValue } from "../tables/schema.ts";
import type { WriterParts } from "./block-writer.ts";
import { BlockWriter } from "./block-writer.ts";
import { Blocks } from "./blocks.ts";
import { splitDocumentKey } from "./journal/records.ts";
import { type JournalSegment, recordsAt } from "./journal/segments.ts";
import { LookupWriter } from "./lookup-writer.ts";
import type { ItemWriter } from "./profile-writer.ts";
import { ProfileWriter } from "./profile-writer.ts";
import { SharedValues } from "./shared-values.ts";

const READ_BYTES = 256 * 1024;
const ITEMS_PER_BUILD_STEP = 2000;
/** Fewer free pages than this are soon used again. */
const MOST_FREE_PAGES = 256;

/** Writes the records at these positions, and notes in the same transaction that the journal is applied up to `end`. */
export function applyBatch(
  database: Database,
  segments: readonly JournalSegment[],
  positions: Float64Array,
  end: number,
): void {
  writeItems(database, (items) => {
    for (const { kind, id, text } of recordsAt(segments, positions, Buffer.allocUnsafeSlow(READ_BYTES))) {
      if (kind === "document") writeDocument(database, id, text);
      else if (kind === "message") writeMessage(database, id, text);
      else if (text === undefined) items[kind].remove(id);
      else items[kind].put(id, text);
      collectGarbageAfterRows(1);
    }
    database.query("UPDATE progress SET journal = ?, furthest = max(furthest, ?)").run(end, positions.at(-1) ?? 0);
  });
}

export type ItemWriters = Record<BlockKind, ItemWriter> & { profile: ProfileWriter };

/** Runs one transaction, and gives the room that it frees back to the file system at the next checkpoint. */
export function writeItems<T>(
  database: Database,
  write: (items: ItemWriters, parts: WriterParts) => T,
  vacuum?: "free every page",
): T {
  return database.transaction(() => {
    const fields = lookupFields(database);
    const parts = {
      blocks: new Blocks(database),
      shared: new SharedValues(database),
      lookups: new LookupWriter(database),
    };
    const session = new BlockWriter(database, "session", fields, parts);
    const event = new BlockWriter(database, "event", fields, parts);
    const result = write({ profile: new ProfileWriter(database, fields, parts.lookups), session, event }, parts);
    for (const part of [session, event, parts.blocks, parts.shared, parts.lookups]) part.finish();
    const freePages = selectValue<number>(database, "PRAGMA freelist_count") ?? 0;
    if (vacuum || freePages > MOST_FREE_PAGES) database.query("PRAGMA incremental_vacuum").all();
    return result;
  })();
}

function writeDocument(database: Database, key: string, text: string | undefined): void {
  const [collection, id] = splitDocumentKey(key);
  if (text === undefined) database.query("DELETE FROM documents WHERE collection = ? AND id = ?").run(collection, id);
  else {
    database
      .query("INSERT INTO documents VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET doc = excluded.doc")
      .run(collection, id, text);
  }
}

function writeMessage(database: Database, id: string, text: string | undefined): void {
  database.query("DELETE FROM outbox WHERE id = ?").run(id);
  if (text === undefined) return;
  const { queue, profileId, failure, since, due }: OutboxMessage = JSON.parse(text);
  database
    .query("INSERT INTO outbox VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)")
    .run(
      id,
      queue.toWellFormed(),
      profileId.toWellFormed(),
      failure !== undefined,
      Date.now(),
      since,
      due,
      text.length,
      text,
    );
}

export function addLookupField(database: Database, path: Path): void {
  database
    .query("INSERT OR IGNORE INTO lookup_fields (kind, path, built_to) VALUES ('profile', ?, 0)")
    .run(JSON.stringify(path));
}

/** Gives some more of the stored profiles their keys for a new field. Returns whether there was such a field. */
export function buildLookups(database: Database): boolean {
  const unbuilt = lookupFields(database).find(({ builtTo }) => builtTo !== null);
  if (!unbuilt) return false;
  writeItems(database, ({ profile }) => {
    const last = profile.rekey(unbuilt.builtTo ?? 0, ITEMS_PER_BUILD_STEP);
    database.query("UPDATE lookup_fields SET built_to = ? WHERE field = ?").run(last ?? null, unbuilt.field);
  });
  return true;
}
