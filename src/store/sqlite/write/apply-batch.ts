import type { Database } from "bun:sqlite";
import type { Path } from "../../../conditions/predicate.ts";
import { lookupFields } from "../tables/lookup-keys.ts";
import { selectValue } from "../tables/schema.ts";
import { itemWriter } from "./item-writer.ts";
import { splitDocumentKey } from "./journal/records.ts";
import { type JournalSegment, recordsAt } from "./journal/segments.ts";
import { lookupWriter } from "./lookup-writer.ts";

const READ_BYTES = 256 * 1024;
const ITEMS_PER_BUILD_STEP = 2000;
/** A smaller batch leaves the WAL to a later one, which spares a waiting search two trips to the disk. */
const CHECKPOINT_BYTES = 2 ** 20;

/** Writes the records at these positions, and notes in the same transaction that the journal is applied up to `end`. */
export function applyBatch(
  database: Database,
  segments: readonly JournalSegment[],
  positions: Float64Array,
  end: number,
): void {
  database.transaction(() => {
    const lookups = lookupWriter(database);
    const fields = lookupFields(database);
    const items = {
      profile: itemWriter(database, "profile", fields, lookups),
      session: itemWriter(database, "session", fields, lookups),
      event: itemWriter(database, "event", fields, lookups),
    };
    for (const { kind, id, text } of recordsAt(segments, positions, Buffer.allocUnsafeSlow(READ_BYTES))) {
      if (kind === "document") writeDocument(database, id, text);
      else if (text === undefined) items[kind].remove(id);
      else items[kind].put(id, text);
    }
    lookups.sweep();
    database.query("UPDATE progress SET journal = ?").run(end);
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

/** Copies the WAL into the database, so that the next transaction overwrites the WAL instead of growing it. */
export function checkpoint(database: Database): void {
  const wal = database.query<{ log: number }, []>("PRAGMA wal_checkpoint(NOOP)").get();
  const pageBytes = selectValue<number>(database, "PRAGMA page_size") ?? 0;
  if ((wal?.log ?? 0) * pageBytes >= CHECKPOINT_BYTES) database.run("PRAGMA wal_checkpoint(RESTART)");
}

export function addLookupField(database: Database, path: Path): void {
  database
    .query("INSERT OR IGNORE INTO lookup_fields (kind, path, built_to) VALUES ('profile', ?, 0)")
    .run(JSON.stringify(path));
}

/** Gives some more of the stored profiles their keys for a new field. Returns whether there was such a field. */
export function buildLookups(database: Database): boolean {
  return database.transaction(() => {
    const fields = lookupFields(database);
    const unbuilt = fields.find(({ builtTo }) => builtTo !== null);
    if (!unbuilt) return false;
    const lookups = lookupWriter(database);
    const last = itemWriter(database, unbuilt.kind, fields, lookups).rekey(unbuilt.builtTo ?? 0, ITEMS_PER_BUILD_STEP);
    lookups.sweep();
    database.query("UPDATE lookup_fields SET built_to = ? WHERE field = ?").run(last ?? null, unbuilt.field);
    return true;
  })();
}
