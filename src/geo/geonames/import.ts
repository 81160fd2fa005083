import { Database, SQLiteError } from "bun:sqlite";
import { mkdir, open, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, OperatorError } from "../../model/errors.ts";
import { stampOf } from "../file-stamp.ts";
import type { ImportProgress } from "./build.ts";
import type { GeonamesFiles } from "./files.ts";
import type { DataSet } from "./format.ts";
import type { CopiedSet, FromWorker, ToWorker } from "./geonames.worker.ts";
import type { Place } from "./place.ts";

/** The places of a data set that was imported elsewhere. The import fails unless all of them arrive. */
export type Copy = CopiedSet & { batches: AsyncIterable<Place[]> | Iterable<Place[]> };

export interface Import {
  files: GeonamesFiles;
  /** The absolute path of a zip or text file, or a copy. */
  from: string | Copy;
  /** See `DataSet`. */
  supersedes: string | undefined;
  onProgress(progress: ImportProgress): void;
  signal?: AbortSignal;
}

export type Imported = { dataSet: DataSet; remarks: string[] };

const FLUSH_INTERVAL_MS = 500;

/** The right to import, or undefined while another holds it. The system takes it back from a process that dies. */
export async function lockImports(files: GeonamesFiles): Promise<Disposable | undefined> {
  await mkdir(dirname(files.lock), { recursive: true });
  let db: Database | undefined;
  try {
    db = new Database(files.lock, { create: true });
    db.run("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return db;
  } catch (error) {
    db?.close();
    if (error instanceof SQLiteError && error.code === "SQLITE_BUSY") return undefined;
    throw new OperatorError(`${basename(files.lock)} in the data folder cannot be locked: ${messageOf(error)}`);
  }
}

/** Builds the new file beside the old one and swaps it in. The caller holds `lockImports`. */
export async function importGeonames(request: Import): Promise<Imported> {
  const { files, from, signal } = request;
  try {
    await rm(files.staging, { force: true });
    if (typeof from === "string") {
      if (!stampOf(from)) throw new OperatorError("there is no such file");
      await writeFile(files.unfinished, from);
    }
    const imported = await buildOnWorker(request);
    await flush(files.staging);
    await rename(files.staging, files.current);
    await flush(dirname(files.current));
    return imported;
  } catch (error) {
    const name = typeof from === "string" ? basename(from) : from.source;
    throw new OperatorError(`${name} was not imported, and nothing changed: ${messageOf(error)}`);
  } finally {
    await rm(files.staging, { force: true });
    if (!signal?.aborted) await rm(files.unfinished, { force: true });
  }
}

async function buildOnWorker({ files, from, supersedes, onProgress, signal }: Import): Promise<Imported> {
  signal?.throwIfAborted();
  const worker = new Worker(new URL("./geonames.worker.ts", import.meta.url));
  const { promise, resolve, reject } = Promise.withResolvers<Imported>();
  const send = (message: ToWorker): void => worker.postMessage(message);
  const batches = iterate(typeof from === "string" ? [] : from.batches);
  const abort = (): void => reject(signal?.reason);

  worker.onmessage = ({ data }: MessageEvent<FromWorker>): void => {
    if (data.type === "progress") onProgress(data.progress);
    else if (data.type === "built") resolve({ dataSet: data.dataSet, remarks: data.remarks });
    else if (data.type === "failed") reject(new Error(data.reason));
    else
      batches
        .next()
        .then(({ value }) => send({ type: "batch", places: value }))
        .catch(reject);
  };
  worker.onerror = (event: ErrorEvent): void => reject(new Error(event.message));
  worker.addEventListener("close", () => reject(new Error("the worker stopped")));
  signal?.addEventListener("abort", abort);
  keepFlushing(files.staging, promise).catch(reject);
  const source = typeof from === "string" ? from : { id: from.id, source: from.source, places: from.places };
  send({ type: "start", file: files.staging, from: source, supersedes: supersedes ?? null });
  try {
    return await promise;
  } finally {
    signal?.removeEventListener("abort", abort);
    worker.onmessage = null;
    worker.terminate();
  }
}

/** A gigabyte that is flushed in one go at the end would hold up the commits of visits. */
async function keepFlushing(path: string, work: Promise<unknown>): Promise<void> {
  while (Bun.peek.status(work) === "pending") {
    if (stampOf(path)) await flush(path);
    await sleep(FLUSH_INTERVAL_MS, undefined, { ref: false });
  }
}

async function* iterate(batches: Copy["batches"]): AsyncGenerator<Place[], undefined> {
  yield* batches;
}

async function flush(path: string): Promise<void> {
  await using handle = await open(path, "r");
  await handle.sync();
}
