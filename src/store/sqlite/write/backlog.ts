import { messageOf, Unavailable } from "../../../model/errors.ts";
import type { Fault } from "../fault.ts";
import { Batch } from "./journal/batch.ts";
import type { RecordKind } from "./journal/records.ts";
import { RECORD_KINDS } from "./journal/records.ts";

/** The larger a batch, the more versions of a profile or a session it saves writing. */
const BATCH_RECORDS = 50_000;
/** For one transaction, which is the longest that a search waits for other kinds than its own. */
const RECORDS_AT_ONCE = 10_000;
const RECORDS_AHEAD = 7000;
/** Searches that never let up must not let the WAL grow without end. */
const MOST_UNTIDIED = 4;
/** Less than this is not worth starting the worker for: the next start reads it back in no time. */
const IDLE_BATCH_BYTES = 2 ** 20;
const TICK_MS = 1000;
const MAX_BRAKE_MS = 40;

export interface BacklogOptions {
  /** The size at which the forming batch is applied. */
  batchBytes: number;
  /** Puts records into the tables, durably, and notes that they hold the whole journal up to `end`. */
  apply(positions: Float64Array, end: number): Promise<void>;
  /** Called after a transaction, or after a few if a search is waiting for them. */
  tidy(): void;
  fault: Fault;
}

/** Somebody waits for the tables to hold these kinds of record, from before a position. */
type Wish = { kinds: readonly RecordKind[]; before: number };

/**
 * What the journal holds and the tables do not yet: one batch that is being applied, and one that is forming. They are
 * applied a kind at a time, so that a search waits only for its own. After a crash some records are applied a second
 * time, which changes nothing.
 */
export class Backlog {
  private sealed: Batch | undefined;
  private applying: Promise<void> | undefined;
  private readonly wishes = new Set<Wish>();
  private endAtLastTick = 0;
  private untidied = 0;
  /** How many of the forming batch's records have been sent ahead. */
  private ahead = { event: 0, profile: 0 };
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
    if (this.options.fault.reason || this.sealed) return;
    if (this.fullness() >= 1) this.applyInBackground();
    else if (!this.applying) this.sendAhead();
  }

  /** Holds writers back while the tables are behind: gently at first, so that no visitor waits for a whole batch. */
  admit(): Promise<void> | undefined {
    const excess = this.fullness() - 1;
    if (excess < 0) return undefined;
    const { reason } = this.options.fault;
    if (reason) return Promise.reject(new Unavailable(reason));
    return excess < 1 ? Bun.sleep(excess * MAX_BRAKE_MS) : this.applyUpTo((this.sealed ?? this.forming).end);
  }

  /** Resolves when the tables hold every write so far to these kinds of item. */
  async catchUp(kinds: readonly RecordKind[]): Promise<void> {
    const wish = { kinds, before: this.forming.end };
    this.wishes.add(wish);
    try {
      while (this.nextFor(wish)) await this.step();
    } finally {
      this.wishes.delete(wish);
    }
  }

  /** Resolves when the journal before this position is no longer needed. */
  async applyUpTo(end: number): Promise<void> {
    while (this.applied < end) {
      if (!this.sealed) {
        this.sealed = this.forming;
        this.forming = new Batch(this.sealed.end);
        this.ahead = { event: 0, profile: 0 };
      }
      await this.step();
    }
  }

  stop(): void {
    clearInterval(this.timer);
  }

  /** What is written only once gains nothing by waiting for its batch: new events, and the profiles of a bulk job. */
  private sendAhead(): void {
    const { newEvents, latest, records } = this.forming;
    const isBulk = latest.profile.size > 0.9 * records;
    const [kind, count] = isBulk ? (["profile", latest.profile.size] as const) : (["event", newEvents.length] as const);
    if (count < this.ahead[kind] + RECORDS_AHEAD) return;
    this.ahead[kind] = count;
    this.catchUp([kind]).catch(() => {});
  }

  private fullness(): number {
    const { start, end, records } = this.forming;
    return Math.max((end - start) / this.options.batchBytes, records / BATCH_RECORDS);
  }

  /** Tries a failed batch again, and applies what is left when writing pauses. */
  private tick(): void {
    const hasPaused = this.forming.end === this.endAtLastTick;
    this.endAtLastTick = this.forming.end;
    if (this.applying) return;
    if (this.sealed || this.options.fault.reason || (hasPaused && this.bytes >= IDLE_BATCH_BYTES))
      this.applyInBackground();
  }

  private applyInBackground(): void {
    // A failure is in the fault, and the next tick tries again.
    this.applyUpTo((this.sealed ?? this.forming).end).catch(() => {});
  }

  private nextFor({ kinds, before }: Wish): [Batch, RecordKind] | undefined {
    for (const batch of this.batches) {
      const kind = kinds.find((each) => batch.start < before && batch.lacks(each, before));
      if (kind) return [batch, kind];
    }
    return undefined;
  }

  /** Starts one transaction, or else gives the one that is running. */
  private step(): Promise<void> {
    this.applying ??= this.applySome().finally(() => {
      this.applying = undefined;
    });
    return this.applying;
  }

  private async applySome(): Promise<void> {
    const { sealed, options } = this;
    const wanted = this.wishes
      .values()
      .map((wish) => this.nextFor(wish))
      .find(Boolean);
    const isLarge = !wanted && sealed && sealed.countNeeded() > RECORDS_AT_ONCE;
    const next = wanted ?? (isLarge ? this.nextFor({ kinds: RECORD_KINDS, before: sealed.end }) : undefined);
    try {
      if (next) {
        const [batch, kind] = next;
        const [all, { end }] = [batch.positions([kind]), batch];
        await options.apply(all.slice(0, RECORDS_AT_ONCE), this.applied);
        batch.appliedTo[kind] = all[RECORDS_AT_ONCE] ?? end;
      } else if (sealed) {
        await options.apply(sealed.positions(), sealed.end);
        this.sealed = undefined;
      }
    } catch (error) {
      throw options.fault.raise(messageOf(error));
    }
    options.fault.clear();
    const isAwaited = this.wishes.values().some((wish) => this.nextFor(wish));
    if (isAwaited && ++this.untidied < MOST_UNTIDIED) return;
    this.untidied = 0;
    options.tidy();
  }
}
