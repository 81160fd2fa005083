import { serve } from "../../runtime/worker.ts";
import { buildGazetteer, type ImportProgress, type PlaceSource, RowWarnings } from "./build.ts";
import { fileSource } from "./file-source.ts";
import type { DataSet } from "./format.ts";
import type { Place } from "./place.ts";

export type CopiedSet = Pick<DataSet, "id" | "source" | "places">;
export interface PlaceBuilder {
  build(from: string | CopiedSet, supersedes: string | null): Promise<{ dataSet: DataSet; rowWarnings: string[] }>;
  /** The next batch of a copy, which the worker has asked for. Undefined after the last. */
  deliver(places: Place[] | undefined): void;
}

export type BuilderNotification = ImportProgress | "more";

const PROGRESS_INTERVAL_MS = 100;

serve((file: string, notify: (notification: BuilderNotification) => void): PlaceBuilder => {
  let next = Promise.withResolvers<Place[] | undefined>();
  function nextBatch(): Promise<Place[] | undefined> {
    next = Promise.withResolvers();
    notify("more");
    return next.promise;
  }

  let reportedAt = Number.NEGATIVE_INFINITY;
  function onProgress(progress: ImportProgress): void {
    if (progress.phase === "reading" && performance.now() - reportedAt < PROGRESS_INTERVAL_MS) return;
    reportedAt = performance.now();
    notify(progress);
  }

  return {
    async build(from, supersedes) {
      const rowWarnings = new RowWarnings();
      const source = typeof from === "string" ? fileSource(from, rowWarnings) : copiedSource(from, nextBatch);
      const dataSet = await buildGazetteer({ file, source, rowWarnings, supersedes, onProgress });
      return { dataSet, rowWarnings: rowWarnings.examples };
    },
    deliver: (places) => next.resolve(places),
  };
});

/** Asks the main thread for one batch at a time, so that a fast source cannot fill the memory. */
function copiedSource({ id, source, places }: CopiedSet, nextBatch: () => Promise<Place[] | undefined>): PlaceSource {
  let received = 0;
  async function* batches(): AsyncGenerator<Place[]> {
    for (let batch = await nextBatch(); batch; batch = await nextBatch()) {
      received += batch.length;
      yield batch;
    }
    if (received !== places) throw new Error(`${received} of its ${places} places arrived`);
  }
  return { name: source, batches: batches(), fraction: (): number => received / places, identity: (): string => id };
}
