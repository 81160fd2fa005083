import type { Database } from "bun:sqlite";
import { allOf, hasId } from "../../conditions/predicate.ts";
import type { Event } from "../../model/items.ts";
import { fromJsonText } from "../../model/json.ts";
import type { ReadEvents } from "../history-cache.ts";
import { ofTypesFor, typesFor } from "../history-cache.ts";
import type { HistoryQuestion } from "../item-store.ts";
import type { Searches } from "../store.ts";
import { eventKeyOf, lookupSql } from "./tables/lookup-keys.ts";
import { selectValue } from "./tables/schema.ts";
import type { WriteLog } from "./write/write-log.ts";

/** Up to this much is read at once on the main thread, in a few milliseconds. */
const MOST_EVENTS = 2000;
const MOST_CHARACTERS = 2 ** 20;

const CANDIDATES = `SELECT count(*) FROM (${lookupSql("key = ?1")} LIMIT ${MOST_EVENTS + 1})`;
const STORED_EVENTS = `
  SELECT id, doc FROM events NOT INDEXED
  WHERE n IN (${lookupSql("key = ?1")}) AND profile_id = ?2
    AND (?3 IS NULL OR type IN (SELECT value FROM json_each(?3)))`;

/** Reads a short history from the tables and the backlog, and leaves a long one to a scan. */
export function historyReader(
  database: Database,
  writeLog: WriteLog,
  searches: Pick<Searches, "scan">,
): (question: HistoryQuestion) => ReadEvents {
  function* textsOf(profileId: string, types: string[] | undefined): Generator<string> {
    const { batches } = writeLog;
    const unapplied = new Set<string>();
    for (const { id, text } of writeLog.unappliedEvents(profileId)) {
      unapplied.add(id);
      yield text;
    }
    using stored = database.prepare<{ id: string; doc: string }, [number, string, string | null]>(STORED_EVENTS);
    for (const { id, doc } of stored.iterate(eventKeyOf(profileId), profileId, types ? JSON.stringify(types) : null)) {
      if (!unapplied.has(id) && !batches.some(({ latest }) => latest.event.has(id))) yield doc;
    }
  }

  function shortHistory(profileId: string, types: string[] | undefined): Event[] | undefined {
    if ((selectValue<number>(database, CANDIDATES, eventKeyOf(profileId)) ?? 0) > MOST_EVENTS) return undefined;
    const texts: string[] = [];
    let characters = 0;
    for (const text of textsOf(profileId, types)) {
      characters += text.length;
      if (texts.push(text) > MOST_EVENTS || characters > MOST_CHARACTERS) return undefined;
    }
    return texts.map((text) => fromJsonText(text));
  }

  return ({ profileId, now }) =>
    async (queries, take) => {
      const short = shortHistory(profileId, typesFor(queries));
      if (short) return take(short);
      const where = allOf(hasId("event", ["profileId"], profileId), ofTypesFor(queries));
      for await (const events of searches.scan({ kind: "event", where, now })) await take(events);
    };
}
