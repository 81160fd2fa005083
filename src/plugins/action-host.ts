import { messageOf } from "../model/errors.ts";
import type { Log } from "../ops/log.ts";
import { ActionThread, type CallOutcome } from "./action-thread.ts";
import type { Breaker } from "./breaker.ts";
import type { Phase } from "./protocol.ts";

/** Milliseconds for each function, and memory for each thread. */
export type ActionLimits = Record<Phase | "memoryMegabytes", number>;

const ATTEMPTS = 3;

/**
 * Runs one action's file. Each action has threads of its own, so that ending one costs no other action anything, and
 * each of its two functions has one, so that a slow effect holds up no visit.
 */
export class ActionHost {
  private readonly threads = new Map<Phase, ActionThread>();
  private readonly pending = new Set<Promise<unknown>>();
  private closed = false;

  private constructor(
    private readonly file: string,
    readonly phases: readonly Phase[],
    private readonly limits: ActionLimits,
    private readonly log: Log,
  ) {}

  /** Rejects with the reason if the file cannot be loaded. */
  static async open(file: string, limits: ActionLimits, log: Log): Promise<ActionHost> {
    const thread = new ActionThread(file, limits.memoryMegabytes, log);
    const phases = await thread.loaded;
    const host = new ActionHost(file, phases, limits, log);
    host.threads.set(phases.includes("run") ? "run" : "afterCommit", thread);
    return host;
  }

  /** Gives the action's output as JSON text, or rejects with why there is none. */
  call(phase: Phase, input: string, breaker: Breaker): Promise<string> {
    const call = this.attempt(phase, input, breaker, ATTEMPTS).finally(() => this.pending.delete(call));
    this.pending.add(call);
    return call;
  }

  /** Lets calls that are under way finish, which their time limits bound. */
  async close(): Promise<void> {
    await Promise.allSettled(this.pending);
    this.closed = true;
    for (const thread of this.threads.values()) thread.end("the server is stopping");
  }

  private async attempt(phase: Phase, input: string, breaker: Breaker, attempts: number): Promise<string> {
    if (this.closed) throw this.failure("was not run, because the server is stopping");
    if (!breaker.admits()) throw this.failure("is paused for this rule, because it did not return in time");
    const outcome = await this.send(phase, input);
    switch (outcome.is) {
      case "returned":
        breaker.reset();
        return outcome.output;
      case "threw":
        breaker.reset();
        throw this.failure(`threw: ${outcome.reason}`);
      case "late":
        breaker.strike();
        throw this.failure(`did not return within ${this.limits[phase]} ms`);
      case "fatal":
        breaker.trip();
        throw this.failure(`was stopped: ${outcome.reason}`);
      case "interrupted": {
        const mayHaveHadEffects = phase === "afterCommit" && outcome.started;
        if (attempts > 1 && !mayHaveHadEffects) return this.attempt(phase, input, breaker, attempts - 1);
        throw this.failure("was interrupted, because its thread had to be ended");
      }
    }
  }

  private async send(phase: Phase, input: string): Promise<CallOutcome> {
    let thread = this.threads.get(phase);
    if (!thread || thread.ended) {
      thread = new ActionThread(this.file, this.limits.memoryMegabytes, this.log);
      this.threads.set(phase, thread);
    }
    try {
      await thread.loaded;
    } catch (error) {
      return { is: "fatal", reason: messageOf(error) };
    }
    return thread.call(phase, input, this.limits[phase]);
  }

  private failure(what: string): Error {
    return new Error(`${this.file} ${what}`);
  }
}
