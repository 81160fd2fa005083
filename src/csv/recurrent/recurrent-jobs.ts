import { messageOf } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";
import { KeyedMutex } from "../../runtime/keyed-mutex.ts";
import type { Job, ScheduledJob, Scheduler } from "../../runtime/scheduler.ts";
import { type Configuration, type Configurations, isRecurrent } from "../configurations.ts";

export type RecurrentJob = Pick<Job, "firstDelayMs" | "run">;

const RETRY_MS = 2000;

/** Keeps one job going for each active recurrent configuration of a kind. With none, there is no timer. */
export class RecurrentJobs<T extends Configuration> {
  private readonly running = new Map<string, { terms: string; job: ScheduledJob | undefined }>();
  private readonly mutex = new KeyedMutex();

  constructor(
    private readonly configurations: Pick<Configurations<T>, "list">,
    private readonly create: (configuration: T) => RecurrentJob,
    private readonly log: Log,
    private readonly scheduler: Scheduler,
  ) {}

  /** Starts, restarts and stops jobs until they match what is stored. */
  follow(): Promise<void> {
    return this.mutex.run("", async () => {
      const all = this.scheduler.signal.aborted ? [] : await this.configurations.list();
      const active = new Map(all.filter((it) => it.active && isRecurrent(it)).map((it) => [it.itemId, it]));
      for (const [id, { terms, job }] of this.running) {
        const configuration = active.get(id);
        if (configuration && termsOf(configuration) === terms) continue;
        await job?.stop();
        this.running.delete(id);
      }
      for (const [id, configuration] of active) {
        if (this.running.has(id)) continue;
        this.running.set(id, { terms: termsOf(configuration), job: this.schedule(configuration) });
      }
    });
  }

  private schedule(configuration: T): ScheduledJob | undefined {
    const onFailure = (problem: string): void =>
      this.log.warn("A recurrent import or export cannot run", { configuration: configuration.itemId, problem });
    try {
      const job = this.create(configuration);
      const { firstDelayMs } = job;
      return this.scheduler.add({ firstDelayMs, retryMs: RETRY_MS, run: (signal) => job.run(signal), onFailure });
    } catch (error) {
      onFailure(messageOf(error));
      return undefined;
    }
  }
}

/** All but what the job itself writes. */
function termsOf({ status, executions, ...terms }: Configuration): string {
  return JSON.stringify(terms);
}
