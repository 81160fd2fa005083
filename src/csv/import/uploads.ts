import { existsSync, readdirSync, rmSync } from "node:fs";
import { mkdir, open, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { messageOf, Unavailable } from "../../model/errors.ts";
import { KeyedMutex } from "../../runtime/keyed-mutex.ts";
import { syncPath } from "../../store/sqlite/folder.ts";
import type { ImportConfiguration } from "../configurations.ts";
import type { ImportRun, Runs } from "./runs.ts";

/** A file that has arrived. Unless it is handed to `accept`, disposing of it deletes it. */
export interface Upload extends AsyncDisposable {
  accept(configuration: ImportConfiguration): Promise<void>;
}

const OWN_NAME = /^upload-[\da-f-]{36}\.csv$/;

/** Uploaded files, kept on disk from before they are acknowledged until they are imported. */
export class Uploads {
  /** The files of one configuration are imported in the order in which they came. */
  private readonly mutex = new KeyedMutex();
  private readonly pending = new Set<{ id: string; callingOff: AbortController; ended: Promise<void> }>();

  constructor(
    private readonly folder: string,
    private readonly runs: Runs,
    private readonly signal: AbortSignal,
  ) {}

  async receive(chunks: AsyncIterable<Uint8Array>): Promise<Upload> {
    const id = crypto.randomUUID();
    const file = join(this.folder, `upload-${id}.csv`);
    const bytes = await this.save(chunks, file).catch(async (error) => {
      await rm(file, { force: true }).catch(() => {});
      throw error instanceof Error && "syscall" in error
        ? new Unavailable(`the upload cannot be kept: ${messageOf(error)}`)
        : error;
    });
    let isAccepted = false;
    return {
      accept: async (configuration) => {
        this.enqueue(await this.runs.begin({ id, configuration, file, bytes }));
        isAccepted = true;
      },
      [Symbol.asyncDispose]: async () => (isAccepted ? undefined : rm(file, { force: true })),
    };
  }

  /**
   * Goes on with the uploads that were acknowledged, and deletes those that never were. A run whose file is not here
   * is another node's, unless this node is the only one.
   */
  async resume(isOnlyNode: boolean): Promise<void> {
    const names = new Set(
      existsSync(this.folder) ? readdirSync(this.folder).filter((name) => OWN_NAME.test(name)) : [],
    );
    for (const run of await this.runs.unfinished()) {
      if (run.edition === undefined && (names.delete(basename(run.file)) || isOnlyNode)) this.enqueue(run);
    }
    for (const name of names) rmSync(join(this.folder, name), { force: true });
  }

  async stopped(): Promise<void> {
    await Promise.all([...this.pending].map(({ ended }) => ended));
  }

  /** Ends a configuration's imports after the present batch, and deletes their files. */
  async callOff(configurationId: string): Promise<void> {
    const theirs = [...this.pending].filter(({ id }) => id === configurationId);
    for (const { callingOff } of theirs) callingOff.abort();
    await Promise.all(theirs.map(({ ended }) => ended));
  }

  private async save(chunks: AsyncIterable<Uint8Array>, file: string): Promise<number> {
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    await using handle = await open(file, "wx", 0o600);
    for await (const chunk of chunks) await handle.writeFile(chunk);
    await handle.sync();
    syncPath(this.folder);
    return (await handle.stat()).size;
  }

  private enqueue({ id, configuration, file: stored }: ImportRun): void {
    // The home folder may have moved since the upload.
    const file = join(this.folder, basename(stored));
    const callingOff = new AbortController();
    const signal = AbortSignal.any([this.signal, callingOff.signal]);
    const discard = (): Promise<void> => rm(file, { force: true });
    const ended = this.mutex
      .run(configuration.itemId, () => this.runs.finish(id, file, signal, discard))
      .catch(() => (callingOff.signal.aborted ? discard() : undefined))
      .finally(() => this.pending.delete(entry));
    const entry = { id: configuration.itemId, callingOff, ended };
    this.pending.add(entry);
  }
}
