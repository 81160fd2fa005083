import { setTimeout as sleep } from "node:timers/promises";
import { Turns } from "../../engine/work/turns.ts";
import { messageOf } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";
import { type Configuration, type Configurations, isRecurrent } from "../configurations.ts";

/** Something that recurs. */
export interface Job {
  firstDelayMs: number;
  /** Does what is due, and gives the time until it should be called again. */
  look(signal: AbortSignal): Promise<number>;
}

const SHORTEST_WAIT_MS = 20;
/** Well within what a timer can wait. A job that is not due yet says so. */
const LONGEST_WAIT_MS = 86_400_000;
const RETRY_MS = 2000;

/** Keeps one job going for each active recurrent configuration of a kind. With none, there is no timer. */
export class Jobs<T extends Configuration> {
  private readonly running = new Map<string, { terms: string; stopping: AbortController; ended: Promise<void> }>();
  private readonly turns = new Turns();

  constructor(
    private readonly configurations: Pick<Configurations<T>, "list">,
    private readonly create: (configuration: T) => Job,
    private readonly log: Log,
    private readonly signal: AbortSignal,
  ) {}

  /** Starts, restarts and stops jobs until they match what is stored. */
  follow(): Promise<void> {
    return this.turns.run("", async () => {
      const all = this.signal.aborted ? [] : await this.configurations.list();
      const active = new Map(all.filter((it) => it.active && isRecurrent(it)).map((it) => [it.itemId, it]));
      for (const [id, { terms, stopping, ended }] of this.running) {
        const configuration = active.get(id);
        if (configuration && termsOf(configuration) === terms) continue;
        stopping.abort();
        await ended;
        this.running.delete(id);
      }
      for (const [id, configuration] of active) {
        if (this.running.has(id)) continue;
        const stopping = new AbortController();
        const ended = this.keepGoing(configuration, AbortSignal.any([this.signal, stopping.signal]));
        this.running.set(id, { terms: termsOf(configuration), stopping, ended });
      }
    });
  }

  private async keepGoing(configuration: T, signal: AbortSignal): Promise<void> {
    let lastProblem: string | undefined;
    const report = (error: unknown): number => {
      const problem = messageOf(error);
      const fields = { configuration: configuration.itemId, problem };
      if (!signal.aborted && problem !== lastProblem) this.log.warn("A recurrent import or export cannot run", fields);
      lastProblem = problem;
      return RETRY_MS;
    };
    try {
      const job = this.create(configuration);
      for (let wait = job.firstDelayMs; ; wait = await job.look(signal).catch(report)) {
        await sleep(Math.min(Math.max(wait, SHORTEST_WAIT_MS), LONGEST_WAIT_MS), undefined, { signal });
      }
    } catch (error) {
      report(error);
    }
  }
}

/** All but what the job itself writes. */
function termsOf({ status, executions, ...terms }: Configuration): string {
  return JSON.stringify(terms);
}
