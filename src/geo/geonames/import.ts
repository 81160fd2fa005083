import { mkdir, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { messageOf, OperatorError } from "../../model/errors.ts";
import { tryLockFile } from "../../runtime/file-lock.ts";
import { fileStampOf } from "../../runtime/file-stamp.ts";
import { flushPath, flushWhile } from "../../runtime/flush.ts";
import { WorkerClient } from "../../runtime/worker.ts";
import type { ImportProgress } from "./build.ts";
import type { GeonamesFiles } from "./files.ts";
import type { DataSet } from "./format.ts";
import type { BuilderNotification, CopiedSet, PlaceBuilder } from "./geonames.worker.ts";
import type { Place } from "./place.ts";

/** The places of a data set that was imported elsewhere. The import fails unless all of them arrive. */
export type PlaceCopy = CopiedSet & { batches: AsyncIterable<Place[]> | Iterable<Place[]> };

export interface PlaceImport {
  files: GeonamesFiles;
  /** The absolute path of a zip or text file, or a copy. */
  from: string | PlaceCopy;
  /** See `DataSet`. */
  supersedes: string | undefined;
  onProgress(progress: ImportProgress): void;
  signal?: AbortSignal;
}

export type ImportedPlaces = { dataSet: DataSet; rowWarnings: string[] };

const FLUSH_INTERVAL_MS = 500;

/** The right to import, or undefined while another holds it. The system takes it back from a process that dies. */
export async function lockImports(files: GeonamesFiles): Promise<Disposable | undefined> {
  await mkdir(dirname(files.lock), { recursive: true });
  try {
    return tryLockFile(files.lock);
  } catch (error) {
    throw new OperatorError(`${basename(files.lock)} in the data folder cannot be locked: ${messageOf(error)}`);
  }
}

/** Builds the new file beside the old one and swaps it in. The caller holds `lockImports`. */
export async function importGeonames(request: PlaceImport): Promise<ImportedPlaces> {
  const { files, from, signal } = request;
  try {
    await rm(files.staging, { force: true });
    if (typeof from === "string") {
      if (!fileStampOf(from)) throw new OperatorError("there is no such file");
      await writeFile(files.unfinished, from);
    }
    const imported = await buildOnWorker(request);
    await flushPath(files.staging);
    await rename(files.staging, files.current);
    await flushPath(dirname(files.current));
    return imported;
  } catch (error) {
    const name = typeof from === "string" ? basename(from) : from.source;
    throw new OperatorError(`${name} was not imported, and nothing changed: ${messageOf(error)}`);
  } finally {
    await rm(files.staging, { force: true });
    if (!signal?.aborted) await rm(files.unfinished, { force: true });
  }
}

async function buildOnWorker({ files, from, supersedes, onProgress, signal }: PlaceImport): Promise<ImportedPlaces> {
  signal?.throwIfAborted();
  const batches = iterate(typeof from === "string" ? [] : from.batches);
  const end = (error: unknown): void => builder.end(messageOf(error));
  const abort = (): void => end(signal?.reason);
  const deliver = async (): Promise<void> => builder.call("deliver", (await batches.next()).value);
  const builder: WorkerClient<string, PlaceBuilder, BuilderNotification> = new WorkerClient(
    new Worker(new URL("./geonames.worker.ts", import.meta.url)),
    files.staging,
    { onNotification: (news) => (news === "more" ? void deliver().catch(end) : onProgress(news)) },
  );
  signal?.addEventListener("abort", abort);

  const source = typeof from === "string" ? from : { id: from.id, source: from.source, places: from.places };
  const building = builder.call("build", source, supersedes ?? null);
  void flushWhile(building, () => flushPath(files.staging), FLUSH_INTERVAL_MS);
  try {
    return await building;
  } finally {
    signal?.removeEventListener("abort", abort);
    builder.end("the import is over");
  }
}

async function* iterate(batches: PlaceCopy["batches"]): AsyncGenerator<Place[], undefined> {
  yield* batches;
}
