import { messageOf, Unavailable } from "../../../model/errors.ts";
import type { Fault } from "../fault.ts";
import { Batch } from "./journal/batch.ts";
import type { RecordKind } from "./journal/records.ts";

/** A search may have to wait for a whole batch. A larger one is cheaper, since it holds each item only once. */
const BATCH_MS = 550;
const BATCH_RECORDS = { fewest: 5000, first: 30_000, most: 50_000 };
/** New events gain nothing by waiting, so they go ahead of their batch, which leaves it room for more visits. */
const EVENTS_AHEAD = 10_000;
/** Less than this is not worth starting the worker for: the next start reads it back in no time. */
const IDLE_BATCH_BYTES = 2 ** 20;
const TICK_MS = 1000;
const MAX_BRAKE_MS = 40;

export interface BacklogOptions {
  /** The size at which the forming batch is applied. */
  batchBytes: number;
  /** Puts records into the tables, durably, and notes that they hold the whole journal up to `end`. */
  apply(positions: Float64Array, end: number): Promise<void>;
  fault: Fault;
}

/** What the journal holds and the tables do not yet: one batch that is being applied, and one that is forming. */
export class Backlog {
  private sealed: Batch | undefined;
  private applying: Promise<void> | undefined;
  private endAtLastTick = 0;
  private recordsPerBatch = BATCH_RECORDS.first;
  private readonly timer: Timer;

  constructor(
    public forming: Batch,
    private readonly options: BacklogOptions,
  ) {
    this.timer = setInterval(() => this.tick(), TICK_MS).unref();
  }

  /** Oldest first. */
  get batches(): Batch[] {
    return this.sealed ? [this.sealed, this.forming] : [this.forming];
  }

  get applied(): number {
    return (this.sealed ?? this.forming).start;
  }

  get bytes(): number {
    return this.forming.end - this.applied;
  }

  /** The journal has grown to this position, and its records are in the forming batch. */
  extendTo(end: number): void {
    this.forming.end = end;
    if (this.options.fault.reason || this.applying) return;
    const { newEvents, appliedEvents } = this.forming;
    if (this.fullness() >= 1) this.applyInBackground();
    else if (newEvents.length - appliedEvents >= EVENTS_AHEAD) this.start(() => this.applyEvents()).catch(() => {});
  }

  /** Holds writers back while the tables are behind: gently at first, so that no visitor waits for a whole batch. */
  admit(): Promise<void> | undefined {
    const excess = this.fullness() - 1;
    if (excess < 0) return undefined;
    const { reason } = this.options.fault;
    if (reason) return Promise.reject(new Unavailable(reason));
    return excess < 1 ? Bun.sleep(excess * MAX_BRAKE_MS) : this.applyNext();
  }

  /** Resolves when the tables hold every write so far to these kinds of item. */
  async catchUp(kinds?: readonly RecordKind[]): Promise<void> {
    const matters = (batch: Batch): boolean => kinds?.some((kind) => batch.holds(kind)) ?? true;
    const target = this.batches.findLast(matters)?.end ?? 0;
    while (this.applied < target) await this.applyNext();
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private fullness(): number {
    const { start, end, records, newEvents, appliedEvents } = this.forming;
    const soonAhead = Math.min(newEvents.length - appliedEvents, EVENTS_AHEAD);
    return Math.max((end - start) / this.options.batchBytes, (records - soonAhead) / this.recordsPerBatch);
  }

  /** Tries a failed batch again, and applies what is left when writing pauses. */
  private tick(): void {
    const hasPaused = this.forming.end === this.endAtLastTick;
    this.endAtLastTick = this.forming.end;
    if (this.sealed || (hasPaused && this.bytes >= IDLE_BATCH_BYTES)) this.applyInBackground();
  }

  private applyInBackground(): void {
    // A failure is in the fault, and the next tick tries again.
    if (!this.applying) this.applyNext().catch(() => {});
  }

  private applyNext(): Promise<void> {
    return this.start(() => this.apply());
  }

  /** Or else gives what is running. */
  private start(task: () => Promise<void>): Promise<void> {
    this.applying ??= task().finally(() => {
      this.applying = undefined;
    });
    return this.applying;
  }

  /** A crash may apply them a second time, which changes nothing. A failure is left for their batch to report. */
  private async applyEvents(): Promise<void> {
    const { forming } = this;
    const positions = forming.waitingEvents();
    try {
      await this.options.apply(positions, forming.start);
      forming.appliedEvents += positions.length;
    } catch {
      await this.apply();
    }
  }

  private async apply(): Promise<void> {
    const { apply, fault } = this.options;
    if (!this.sealed) {
      this.sealed = this.forming;
      this.forming = new Batch(this.sealed.end);
    }
    const [{ records }, started] = [this.sealed, performance.now()];
    try {
      await apply(this.sealed.positions(), this.sealed.end);
    } catch (error) {
      throw fault.raise(messageOf(error));
    }
    this.sealed = undefined;
    fault.clear();
    if (records < BATCH_RECORDS.fewest) return;
    const fitting = (this.recordsPerBatch + (records * BATCH_MS) / (performance.now() - started)) / 2;
    this.recordsPerBatch = Math.min(Math.max(fitting, BATCH_RECORDS.fewest), BATCH_RECORDS.most);
  }
}
