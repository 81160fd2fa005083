import { messageOf, Unavailable } from "../../../model/errors.ts";
import type { Fault } from "../fault.ts";
import { GROUP_BUFFER_BYTES, Group, type GroupEntry } from "./journal/group.ts";
import type { Journal } from "./journal/journal.ts";
import type { JournalRecord } from "./journal/records.ts";

const MAX_QUEUED_BYTES = 16 * 2 ** 20;
const PROBE_INTERVAL_MS = 500;

export interface WriteQueueOptions<R> {
  journal: Journal;
  fault: Fault;
  maxQueuedWrites: number;
  /** Awaited before each group is written: how the tables hold writers back. */
  admit(): Promise<void> | undefined;
  /** Called once a frame is durable, before its commits resolve. */
  publish(entries: readonly GroupEntry<R>[], frame: Buffer, position: number): void;
  onRefusal(): void;
}

/** Group commit: while one frame is on its way to the disk, the commits that arrive form the next. */
export class WriteQueue<R extends JournalRecord> {
  private forming: Group<R> | undefined;
  private inFlight = 0;
  /** Never more than two, as one group forms while one is written. */
  private readonly spareBuffers: Buffer[] = [];
  private lastTask: Promise<unknown> = Promise.resolve();
  private probeTimer: Timer | undefined;
  private isClosed = false;

  constructor(private readonly options: WriteQueueOptions<R>) {}

  /** How many commits are waiting. */
  get length(): number {
    return this.inFlight + (this.forming?.commits ?? 0);
  }

  add(records: readonly R[]): Promise<void> {
    const refusal = this.refusal();
    if (refusal) {
      this.options.onRefusal();
      return Promise.reject(new Unavailable(refusal));
    }
    const group = this.forming ?? this.startGroup();
    group.add(records);
    return group.outcome.promise;
  }

  /** Runs a task on the journal after the groups so far, and before any later one. */
  between<T>(task: () => Promise<T>): Promise<T> {
    const result = this.lastTask.then(task);
    this.lastTask = result.catch(() => {});
    return result;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.probeTimer);
    await this.lastTask;
  }

  private refusal(): string | undefined {
    if (this.isClosed) return "the store is closed";
    const { maxQueuedWrites } = this.options;
    if (this.length >= maxQueuedWrites) {
      return `the write queue is full: ${maxQueuedWrites} writes are waiting (contextd.store.maxQueuedWrites)`;
    }
    const isTooLarge = (this.forming?.bytes ?? 0) >= MAX_QUEUED_BYTES;
    return isTooLarge ? `the write queue is full: ${MAX_QUEUED_BYTES / 2 ** 20} MB are waiting` : undefined;
  }

  private startGroup(): Group<R> {
    const group = new Group<R>(this.spareBuffers.pop());
    this.forming = group;
    this.between(() => this.write(group)).then(group.outcome.resolve, group.outcome.reject);
    return group;
  }

  private async write(group: Group<R>): Promise<void> {
    const { journal, fault, admit, publish } = this.options;
    try {
      // Requests that are ready in this turn of the event loop still join the group.
      await new Promise(setImmediate);
      await admit();
    } finally {
      this.forming = undefined;
    }
    const frame = group.seal();
    const position = journal.end;
    this.inFlight = group.commits;
    try {
      await journal.append(frame);
    } catch (error) {
      this.probeLater();
      throw fault.raise(messageOf(error));
    } finally {
      this.inFlight = 0;
    }
    publish(group.entries, frame, position);
    if (group.buffer.length === GROUP_BUFFER_BYTES) this.spareBuffers.push(group.buffer);
    // A small write can fit into the last block of a full disk, so its success proves little.
    if (fault.reason) await this.probe();
  }

  private async probe(): Promise<void> {
    try {
      await this.options.journal.probe(GROUP_BUFFER_BYTES);
      this.options.fault.clear();
    } catch {
      this.probeLater();
    }
  }

  /** A load balancer sends nothing to an unhealthy server, so recovery cannot wait for the next visit. */
  private probeLater(): void {
    if (this.isClosed || this.probeTimer) return;
    this.probeTimer = setTimeout(() => {
      this.probeTimer = undefined;
      void this.between(() => this.probe());
    }, PROBE_INTERVAL_MS).unref();
  }
}
