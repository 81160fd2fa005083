import type { Database } from "bun:sqlite";
import { leavesOf, type Path } from "../../../conditions/predicate.ts";
import type { ItemKind, Items } from "../../../model/items.ts";
import { fromJsonText } from "../../../model/json.ts";
import { OnDemandWorker } from "../../../runtime/worker.ts";
import type { Page, Paging, Searches, Selection } from "../../store.ts";
import type { StoreFiles } from "../folder.ts";
import { lookupFields } from "../tables/lookup-keys.ts";
import type { WriteLog } from "../write/write-log.ts";
import { followsTime } from "./page.ts";
import { isSamePath, planFor, type QueryPlan } from "./plan.ts";
import type { IdSlice } from "./scan.ts";
import type { StoreReader } from "./store-reader.worker.ts";

/** Small enough that parsing one batch does not hold up a visit for long. */
const SCAN_BATCH = 500;

/** Searches are planned here and run on the reader's thread, once the tables have caught up with the journal. */
export function sqliteSearches(
  files: StoreFiles,
  database: Database,
  writeLog: WriteLog,
): Searches & { close(): Promise<void> } {
  const start = (): Worker => new Worker(new URL("./store-reader.worker.ts", import.meta.url), { smol: true });
  const reader = new OnDemandWorker<string, StoreReader>(start, files.database);

  async function prepare(selection: Selection, wantsTime = false): Promise<QueryPlan> {
    const plan = planFor(selection, lookupFields(database), wantsTime);
    const readsEvents = leavesOf(selection.where).some(({ kind }) => kind === "pastEvents");
    await writeLog.catchUp(readsEvents ? [selection.kind, "event"] : [selection.kind]);
    return plan;
  }

  function prepareMeasure(selection: Selection, path: Path): Promise<QueryPlan> {
    const isIndexed = selection.kind === "event" && [["eventType"], ["timeStamp"]].some((own) => isSamePath(own, path));
    return prepare(selection, isIndexed && selection.where.kind === "constant");
  }

  async function* scanIds(selection: Selection): AsyncGenerator<string[]> {
    const plan = await prepare(selection);
    let next: Promise<IdSlice> | undefined = reader.call("nextIds", plan, undefined);
    while (next) {
      const { ids, remaining }: IdSlice = await next;
      // The reader goes on while the caller deals with these. A caller that stops early never hears of a failure.
      next = remaining && reader.call("nextIds", plan, remaining);
      next?.catch(() => {});
      for (let first = 0; first < ids.length; first += SCAN_BATCH) yield ids.slice(first, first + SCAN_BATCH);
    }
  }

  return {
    async search<K extends ItemKind>(selection: Selection<K>, paging: Paging): Promise<Page<Items[K]>> {
      const plan = await prepare(
        selection,
        followsTime(selection.kind, paging.sort) && selection.where.kind === "constant",
      );
      const page = await reader.call("page", plan, paging);
      return { ...page, items: page.items.map((text) => fromJsonText(text)) };
    },
    async *scan<K extends ItemKind>(selection: Selection<K>): AsyncGenerator<Items[K][]> {
      for await (const ids of scanIds(selection)) {
        for (let first = 0; first < ids.length; ) {
          const { texts, idsUsed } = await reader.call("textsOf", selection.kind, ids.slice(first));
          first += idsUsed;
          if (texts.length > 0) yield texts.map((text) => fromJsonText(text));
        }
      }
    },
    scanIds,
    count: async (selection) => reader.call("count", await prepare(selection)),
    terms: async (selection, path, limit) => reader.call("terms", await prepareMeasure(selection, path), path, limit),
    histogram: async (selection, path, widthMs) =>
      reader.call("histogram", await prepareMeasure(selection, path), path, widthMs),
    statistics: async (selection, path) => reader.call("statistics", await prepare(selection), path),
    async indexProfilesBy(path: Path): Promise<void> {
      const isKnown = lookupFields(database).some((field) => field.kind === "profile" && isSamePath(field.path, path));
      if (!isKnown) await writeLog.addLookupField(path);
    },
    close: () => reader.close(),
  };
}
