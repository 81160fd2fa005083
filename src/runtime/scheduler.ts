import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../model/errors.ts";

/** Work that recurs in the background. */
export interface Job {
  firstDelayMs: number;
  /** How long to wait after a failure. */
  retryMs: number;
  /** Does what is due, and gives the time until it should be called again. */
  run(signal: AbortSignal): Promise<number>;
  /** A job that keeps failing for one reason hears of it once. */
  onFailure(reason: string): void;
}

export interface ScheduledJob {
  /** Runs it at once, after any run that is under way. It never rejects. */
  runNow(): Promise<void>;
  /** Aborts its signal, and resolves when it has ended. */
  stop(): Promise<void>;
}

const SHORTEST_WAIT_MS = 20;
/** Well within what a timer can wait. A job that is not due yet says so. */
const LONGEST_WAIT_MS = 86_400_000;

/** A job with one pause between its runs, whether they fail or not. */
export function periodically(
  pauseMs: number,
  task: (signal: AbortSignal) => Promise<unknown>,
  onFailure: Job["onFailure"],
  firstDelayMs = pauseMs,
): Job {
  return { firstDelayMs, retryMs: pauseMs, run: (signal) => task(signal).then(() => pauseMs), onFailure };
}

/** Runs jobs until it is stopped. The runs of one job never overlap. */
export class Scheduler {
  private readonly stopping = new AbortController();
  private readonly jobs = new Set<ScheduledJob>();
  private readonly started = Promise.withResolvers<void>();

  get signal(): AbortSignal {
    return this.stopping.signal;
  }

  /** Until this is called, jobs run only through `runNow`. */
  start(): void {
    this.started.resolve();
  }

  add(job: Job): ScheduledJob {
    const own = new AbortController();
    const signal = AbortSignal.any([this.signal, own.signal]);
    const attempt = attempts(job, signal);
    const keepRunning = async (): Promise<void> => {
      for (let waitMs = job.firstDelayMs; await pause(waitMs, signal); ) waitMs = await attempt.next();
    };
    void this.started.promise.then(keepRunning);

    const scheduled: ScheduledJob = {
      runNow: async () => void (await attempt.next()),
      stop: async () => {
        own.abort();
        await attempt.latest();
        this.jobs.delete(scheduled);
      },
    };
    this.jobs.add(scheduled);
    return scheduled;
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all(Array.from(this.jobs, (job) => job.stop()));
  }
}

/** Queues a job's runs. Each gives the time until the next. */
function attempts(job: Job, signal: AbortSignal): Record<"next" | "latest", () => Promise<number>> {
  let latest = Promise.resolve(0);
  let lastReason: string | undefined;

  async function attempt(): Promise<number> {
    try {
      signal.throwIfAborted();
      const waitMs = await job.run(signal);
      lastReason = undefined;
      return waitMs;
    } catch (error) {
      const reason = messageOf(error);
      if (!signal.aborted && reason !== lastReason) job.onFailure(reason);
      lastReason = reason;
      return job.retryMs;
    }
  }
  return { next: () => (latest = latest.then(attempt)), latest: () => latest };
}

/** False once the signal has aborted. */
function pause(ms: number, signal: AbortSignal): Promise<boolean> {
  return sleep(Math.min(Math.max(ms, SHORTEST_WAIT_MS), LONGEST_WAIT_MS), true, { signal }).catch(() => false);
}
