import type { Database } from "bun:sqlite";
import { existsSync } from "node:fs";
import type { JsonObject } from "../../model/json.ts";
import { fromJsonText } from "../../model/json.ts";
import type { Collections, Documents } from "../store.ts";
import { filesIn } from "./folder.ts";
import { openUntouched } from "./tables/inspect.ts";
import { appliedPosition, selectValue } from "./tables/schema.ts";
import { documentKey, splitDocumentKey } from "./write/journal/records.ts";
import { recover } from "./write/journal/recover.ts";
import { closeSegments, openSegments, recordAt } from "./write/journal/segments.ts";
import type { WriteLog } from "./write/write-log.ts";

export function sqliteDocuments(database: Database, writeLog: WriteLog): Documents {
  const write = (collection: string, id: string, text: string | undefined): Promise<void> =>
    writeLog.write([{ kind: "document", id: documentKey(collection, id), owner: "", text }]);

  return {
    async list(collection: string): Promise<Map<string, JsonObject>> {
      const rows = database
        .query<{ id: string; doc: string }, [string]>(
          "SELECT id, doc FROM documents WHERE collection = ? ORDER BY rowid",
        )
        .all(collection);
      const documents = new Map<string, JsonObject>(rows.map(({ id, doc }) => [id, fromJsonText(doc)]));
      for (const key of writeLog.batches.flatMap(({ latest }) => [...latest.document.keys()])) {
        const [itsCollection, id] = splitDocumentKey(key);
        if (itsCollection !== collection) continue;
        const text = writeLog.unapplied("document", key)?.text;
        if (text === undefined) documents.delete(id);
        else documents.set(id, fromJsonText(text));
      }
      return documents;
    },
    async get(collection: string, id: string): Promise<JsonObject | undefined> {
      const record = writeLog.unapplied("document", documentKey(collection, id));
      const text = record
        ? record.text
        : selectValue<string>(database, "SELECT doc FROM documents WHERE collection = ? AND id = ?", collection, id);
      return text === undefined ? undefined : fromJsonText(text);
    },
    put: async (collection, id, document) => write(collection, id.toWellFormed(), JSON.stringify(document)),
    remove: (collection, id) => write(collection, id.toWellFormed(), undefined),
    // No other node exists to change anything.
    watch: () => {},
  };
}

export function collectionsIn(database: Database): Collections {
  type Row = { collection: string; id: string; doc: string };
  const rows = database.query<Row, []>("SELECT collection, id, doc FROM documents ORDER BY rowid").all();
  const groups = Map.groupBy(rows, ({ collection }) => collection);
  return new Map(
    Array.from(groups, ([name, own]) => [name, new Map(own.map(({ id, doc }) => [id, fromJsonText(doc)]))]),
  );
}

/** From the tables and the journal, changing neither. */
export function readStoredDocuments(folder: string): Collections {
  const files = filesIn(folder);
  if (!existsSync(files.database)) return new Map();
  // Opened first, so that they reach back at least as far as the tables that are read next.
  const segments = openSegments(files.journal);
  try {
    using database = openUntouched(files.database);
    const [collections, applied] = database.transaction(
      () => [collectionsIn(database), appliedPosition(database)] as const,
    )();
    for (const position of recover(segments, applied).latest.document.values()) {
      const { id: key, text } = recordAt(segments, position, Buffer.alloc(2048));
      const [collection, id] = splitDocumentKey(key);
      const documents = collections.get(collection) ?? new Map<string, JsonObject>();
      collections.set(collection, documents);
      if (text === undefined) documents.delete(id);
      else documents.set(id, fromJsonText(text));
    }
    return collections;
  } finally {
    closeSegments(segments);
  }
}
