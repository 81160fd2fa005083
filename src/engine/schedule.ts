import { messageOf } from "../model/errors.ts";
import { type Clock, DAY_MS, HOUR_MS } from "../model/time.ts";
import type { Log } from "../ops/log.ts";
import type { Store } from "../store/store.ts";
import { withLease } from "./work/lease.ts";

export interface DailyJob {
  name: string;
  everyDays: number;
  /** The hour of the day, in UTC. */
  hour: number;
  run(): Promise<unknown>;
}

const COLLECTION = "schedule";

/** Runs each job at its hour on one node. One that was missed or interrupted runs as soon as a node is up. */
export class Schedule {
  private running: Promise<void> | undefined;
  /** A job is known not to be due before this time, so most looks cost no read. */
  private readonly notBefore = new Map<string, number>();

  constructor(
    private readonly jobs: readonly DailyJob[],
    private readonly store: Pick<Store, "documents" | "cluster">,
    private readonly clock: Clock,
    private readonly log: Log,
    private readonly signal: AbortSignal,
  ) {}

  runDue(): Promise<void> {
    this.running ??= this.runEach().finally(() => {
      this.running = undefined;
    });
    return this.running;
  }

  async stopped(): Promise<void> {
    await this.running;
  }

  private async runEach(): Promise<void> {
    for (const job of this.jobs) {
      try {
        if (!this.signal.aborted) await this.runIfDue(job);
      } catch (error) {
        if (!this.signal.aborted)
          this.log.warn("A scheduled job will be tried again", { job: job.name, reason: messageOf(error) });
      }
    }
  }

  private async runIfDue({ name, everyDays, hour, run }: DailyJob): Promise<void> {
    const { documents, cluster } = this.store;
    const now = this.clock();
    if (now < (this.notBefore.get(name) ?? 0)) return;
    const latestHour = Math.floor((now - hour * HOUR_MS) / DAY_MS) * DAY_MS + hour * HOUR_MS;
    const lastRun = (await documents.get(COLLECTION, name))?.lastRun;
    // A new installation has nothing to catch up on, and one that has just imported data gets time to check its limits.
    if (typeof lastRun !== "number") return documents.put(COLLECTION, name, { lastRun: latestHour });
    if (latestHour <= lastRun + (everyDays - 1) * DAY_MS) return void this.notBefore.set(name, latestHour + DAY_MS);
    await withLease(cluster, name, async () => {
      await run();
      await documents.put(COLLECTION, name, { lastRun: latestHour });
    });
  }
}
