import type { Path } from "../../../conditions/predicate.ts";
import { serve } from "../../../runtime/worker.ts";
import type { CoveredTerms, Page, Paging, ReportQuestion, ReportTotals, Selection, Statistics } from "../../store.ts";
import { ReadView } from "../read-view.ts";
import { connectReader } from "../tables/connect.ts";
import { commonestTerms, countMatches, histogramOf, statisticsOf } from "./aggregates.ts";
import { pageOf } from "./page.ts";
import { reportOf } from "./report.ts";
import { scanMatches } from "./scan.ts";
import type { Steps } from "./steps.ts";
import { advance } from "./steps.ts";

/** Calls run side by side, a slice of each in turn. */
export interface StoreReader {
  page(selection: Selection, paging: Paging): Promise<Page<string>>;
  count(selection: Selection): Promise<number>;
  terms(selection: Selection, path: Path, limit: number): Promise<CoveredTerms>;
  histogram(selection: Selection, path: Path, widthMs: number): Promise<Map<number, number>>;
  statistics(selection: Selection, path: Path): Promise<Statistics>;
  report(question: ReportQuestion): Promise<ReportTotals>;
  /** The caller numbers its scans, and must end each. */
  startScan(id: number, selection: Selection, wanted: "ids" | "texts"): void;
  /** Undefined after the last. */
  nextBatch(id: number): Promise<string[] | undefined>;
  endScan(id: number): void;
  close(): void;
}

serve((path: string): StoreReader => {
  const database = connectReader(path);
  // Temporary tables stay in memory up to this size. Beyond it they go to a file that has no name.
  database.run("PRAGMA query_only = OFF; PRAGMA temp_store = FILE; PRAGMA temp.cache_size = -32000");
  database.run("PRAGMA temp.journal_mode = OFF");
  const view = new ReadView(database);
  const scans = new Map<number, Steps<void, string[]>>();
  const finish = async <T>(steps: Steps<T>): Promise<T> => (await advance(steps, view)).value;
  return {
    page: (...parameters) => finish(pageOf(database, ...parameters)),
    count: (selection) => finish(countMatches(database, selection)),
    terms: (...parameters) => finish(commonestTerms(database, ...parameters)),
    histogram: (...parameters) => finish(histogramOf(database, ...parameters)),
    statistics: (...parameters) => finish(statisticsOf(database, ...parameters)),
    report: (question) => finish(reportOf(database, question)),
    startScan: (id, ...parameters) => void scans.set(id, scanMatches(database, ...parameters)),
    async nextBatch(id) {
      const scan = scans.get(id);
      if (!scan) throw new Error("the scan was interrupted");
      return (await advance(scan, view)).value ?? undefined;
    },
    endScan(id) {
      scans.get(id)?.return();
      scans.delete(id);
    },
    close: () => database.close(),
  };
});
