import type { Database } from "bun:sqlite";
import type { JsonObject } from "../../model/json.ts";
import type { Documents } from "../store.ts";
import { selectValue } from "./tables/schema.ts";
import { documentKey, splitDocumentKey } from "./write/journal/records.ts";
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
      const documents = new Map<string, JsonObject>(rows.map(({ id, doc }) => [id, JSON.parse(doc)]));
      for (const key of writeLog.batches.flatMap(({ latest }) => [...latest.document.keys()])) {
        const [itsCollection, id] = splitDocumentKey(key);
        if (itsCollection !== collection) continue;
        const text = writeLog.unapplied("document", key)?.text;
        if (text === undefined) documents.delete(id);
        else documents.set(id, JSON.parse(text));
      }
      return documents;
    },
    async get(collection: string, id: string): Promise<JsonObject | undefined> {
      const record = writeLog.unapplied("document", documentKey(collection, id));
      const text = record
        ? record.text
        : selectValue<string>(database, "SELECT doc FROM documents WHERE collection = ? AND id = ?", collection, id);
      return text === undefined ? undefined : JSON.parse(text);
    },
    put: async (collection, id, document) => write(collection, id.toWellFormed(), JSON.stringify(document)),
    remove: (collection, id) => write(collection, id.toWellFormed(), undefined),
    // No other node exists to change anything.
    watch: () => {},
  };
}
