import type { Database } from "bun:sqlite";
import { allOf, hasId } from "../../conditions/predicate.ts";
import type { Event } from "../../model/items.ts";
import { fromJsonText } from "../../model/json.ts";
import type { ReadEvents } from "../history-cache.ts";
import { ofTypesFor, typesFor } from "../history-cache.ts";
import type { HistoryQuestion } from "../item-store.ts";
import type { Searches } from "../store.ts";
import type { StoredId } from "./tables/columns.ts";
import { itemText, readId, storedId, textColumns } from "./tables/columns.ts";
import { eventKeyOf, lookupSql } from "./tables/lookup-keys.ts";
import { rowsOfBlock } from "./tables/schema.ts";
import type { WriteLog } from "./write/write-log.ts";

/** Up to this much is read at once on the main thread, in a few milliseconds. */
const MOST_EVENTS = 2000;
const MOST_CHARACTERS = 2 ** 20;

const MOST_BLOCKS = 300;

/** Each block that may hold some of a profile's events, and whether it is of a type that is wanted. */
const BLOCKS = `
  SELECT n, ?2 IS NULL OR (SELECT folded_type FROM blocks WHERE id = n) IN (SELECT value FROM json_each(?2))
  FROM (${lookupSql("key = ?1")} LIMIT ${MOST_BLOCKS + 1})`;
const EVENTS = `SELECT ${textColumns("event")} FROM events AS item WHERE n BETWEEN ? AND ? AND profile_id = ?`;

/** Reads a short history from the tables and the backlog, and leaves a long one to a scan. */
export function historyReader(
  database: Database,
  writeLog: WriteLog,
  searches: Pick<Searches, "scan">,
): (question: HistoryQuestion) => ReadEvents {
  function* textsOf(profileId: string, blocks: Iterable<number>): Generator<string> {
    const { batches } = writeLog;
    const unapplied = new Set<string>();
    for (const { id, text } of writeLog.unappliedEvents(profileId)) {
      unapplied.add(id);
      yield text;
    }
    for (const block of blocks) {
      for (const row of database.query(EVENTS).values(...rowsOfBlock(block), storedId(profileId))) {
        const id = readId(row[1] as StoredId);
        if (!unapplied.has(id) && !batches.some(({ latest }) => latest.event.has(id))) yield itemText("event", row);
      }
    }
  }

  function shortHistory(profileId: string, types: string[] | undefined): Event[] | undefined {
    const blocks = database.query(BLOCKS).values(eventKeyOf(profileId), types ? JSON.stringify(types) : null);
    if (blocks.length > MOST_BLOCKS) return undefined;
    const wanted = new Set(blocks.flatMap(([id, isWanted]) => (isWanted ? Number(id) : [])));
    const texts: string[] = [];
    let characters = 0;
    for (const text of textsOf(profileId, wanted)) {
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
