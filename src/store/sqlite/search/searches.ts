import type { Database } from "bun:sqlite";
import { leavesOf, NEVER, type Path } from "../../../conditions/predicate.ts";
import type { ItemKind, Items } from "../../../model/items.ts";
import { fromJsonText } from "../../../model/json.ts";
import { OnDemandWorker } from "../../../runtime/worker.ts";
import { reportedEvents, reportedSessions } from "../../event-report.ts";
import type { CoveredTerms, Page, Paging, Searches, Selection } from "../../store.ts";
import { refuseScripts } from "../../store.ts";
import type { StoreFiles } from "../folder.ts";
import { lookupFields } from "../tables/lookup-keys.ts";
import type { WriteLog } from "../write/write-log.ts";
import { isSamePath } from "./plan.ts";
import type { StoreReader } from "./store-reader.worker.ts";

/** Searches run on the reader's thread, once the tables have caught up with the journal. */
export function sqliteSearches(
  files: StoreFiles,
  database: Database,
  writeLog: WriteLog,
): Searches & { close(): Promise<void> } {
  const start = (): Worker => new Worker(new URL("./store-reader.worker.ts", import.meta.url), { smol: true });
  const reader = new OnDemandWorker<string, StoreReader>(start, files.database);

  let lastScan = 0;

  async function ready(selection: Selection): Promise<Selection> {
    refuseScripts(selection.where);
    const readsEvents = leavesOf(selection.where).some(({ kind }) => kind === "pastEvents");
    await writeLog.catchUp(readsEvents ? [selection.kind, "event"] : [selection.kind]);
    return selection;
  }

  async function* scan(selection: Selection, wanted: "ids" | "texts"): AsyncGenerator<string[]> {
    const id = ++lastScan;
    using _running = reader.keepRunning();
    await reader.call("startScan", id, await ready(selection), wanted);
    try {
      for (let next = reader.call("nextBatch", id), batch = await next; batch; batch = await next) {
        // The reader goes on while the caller deals with these. A caller that stops early never hears of a failure.
        next = reader.call("nextBatch", id);
        next.catch(() => {});
        yield batch;
      }
    } finally {
      await reader.call("endScan", id).catch(() => {});
    }
  }

  const coveredTerms = async (selection: Selection, path: Path, limit: number): Promise<CoveredTerms> =>
    reader.call("terms", await ready(selection), path, limit);

  return {
    async search<K extends ItemKind>(selection: Selection<K>, paging: Paging): Promise<Page<Items[K]>> {
      const page = await reader.call("page", await ready(selection), paging);
      return { ...page, items: page.items.map((text) => fromJsonText(text)) };
    },
    async *scan<K extends ItemKind>(selection: Selection<K>): AsyncGenerator<Items[K][]> {
      for await (const texts of scan(selection, "texts")) yield texts.map((text) => fromJsonText(text));
    },
    scanIds: (selection) => scan(selection, "ids"),
    count: async (selection) => reader.call("count", await ready(selection)),
    coveredTerms,
    terms: async (...parameters) => (await coveredTerms(...parameters)).terms,
    histogram: async (selection, path, widthMs) => reader.call("histogram", await ready(selection), path, widthMs),
    statistics: async (selection, path) => reader.call("statistics", await ready(selection), path),
    async report(question) {
      const { profiles = NEVER, now } = question;
      await Promise.all(
        [reportedEvents(question), reportedSessions(question), { kind: "profile", where: profiles, now } as const].map(
          ready,
        ),
      );
      return reader.call("report", question);
    },
    async indexProfilesBy(path: Path): Promise<void> {
      const isKnown = lookupFields(database).some((field) => field.kind === "profile" && isSamePath(field.path, path));
      if (!isKnown) await writeLog.addLookupField(path);
    },
    close: () => reader.close(),
  };
}
