import { messageOf } from "../../model/errors.ts";
import { buildGazetteer, type ImportProgress, type PlaceSource, Remarks } from "./build.ts";
import { fileSource } from "./file-source.ts";
import type { DataSet } from "./format.ts";
import type { Place } from "./place.ts";

declare const self: Worker;

export type CopiedSet = Pick<DataSet, "id" | "source" | "places">;
type Start = { type: "start"; file: string; from: string | CopiedSet; supersedes: string | null };

export type ToWorker = Start | { type: "batch"; places: Place[] | undefined };
export type FromWorker =
  | { type: "progress"; progress: ImportProgress }
  | { type: "more" }
  | { type: "built"; dataSet: DataSet; remarks: string[] }
  | { type: "failed"; reason: string };

const PROGRESS_INTERVAL_MS = 100;
let deliver: ((places: Place[] | undefined) => void) | undefined;

self.onmessage = ({ data }: MessageEvent<ToWorker>): void => {
  if (data.type === "batch") deliver?.(data.places);
  else build(data).catch((error: unknown) => send({ type: "failed", reason: messageOf(error) }));
};

async function build({ file, from, supersedes }: Start): Promise<void> {
  const remarks = new Remarks();
  const source = typeof from === "string" ? fileSource(from, remarks) : copiedSource(from);
  let reportedAt = Number.NEGATIVE_INFINITY;
  const onProgress = (progress: ImportProgress): void => {
    if (progress.phase === "reading" && performance.now() - reportedAt < PROGRESS_INTERVAL_MS) return;
    reportedAt = performance.now();
    send({ type: "progress", progress });
  };
  const dataSet = await buildGazetteer({ file, source, remarks, supersedes, onProgress });
  send({ type: "built", dataSet, remarks: remarks.examples });
}

/** Asks the main thread for one batch at a time, so that a fast source cannot fill the memory. */
function copiedSource({ id, source, places }: CopiedSet): PlaceSource {
  let received = 0;
  async function* batches(): AsyncGenerator<Place[]> {
    for (;;) {
      const batch = await new Promise<Place[] | undefined>((resolve) => {
        deliver = resolve;
        send({ type: "more" });
      });
      if (!batch) break;
      received += batch.length;
      yield batch;
    }
    if (received !== places) throw new Error(`${received} of its ${places} places arrived`);
  }
  return { name: source, batches: batches(), fraction: (): number => received / places, identity: (): string => id };
}

function send(message: FromWorker): void {
  self.postMessage(message);
}
