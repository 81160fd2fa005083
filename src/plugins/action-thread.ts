import { messageOf } from "../model/errors.ts";
import type { Log } from "../ops/log.ts";
import { WorkerClient } from "../runtime/worker.ts";
import { ActionProcess } from "./action-process.ts";
import type { ActionResult, ActionRunner, Phase, RunnerNotification } from "./protocol.ts";

const LOAD_LIMIT_MS = 5_000;
const MOST_CALLS = 10_000;
const LONGEST_TEXT = 2_000;

/** How a call ended. */
export type CallOutcome =
  | ActionResult
  /** It brought the thread down: by a loop without end, by exiting, or because the file no longer loads. */
  | { is: "fatal"; reason: string }
  /** Another call brought the thread down. */
  | { is: "interrupted"; started: boolean };

interface Call {
  settle(outcome: CallOutcome): void;
  timer: Timer;
  started: boolean;
}

/** One worker that runs one action's file, and is ended when it stops answering. Once ended, it is not used again. */
export class ActionThread {
  /** The functions that the file has. Rejects with the reason if it cannot be loaded. */
  readonly loaded: Promise<Phase[]>;
  private readonly runner: WorkerClient<string, ActionRunner, RunnerNotification>;
  private readonly calls = new Map<number, Call>();
  private readonly overdue = new Set<number>();
  private watchdog: Timer | undefined;
  private lastId = 0;

  constructor(
    private readonly file: string,
    memoryMegabytes: number,
    private readonly log: Log,
  ) {
    this.runner = new WorkerClient(new ActionProcess(memoryMegabytes), file, {
      onNotification: (notification) => this.receive(notification),
      onEnd: (reason) => this.settleAll(reason),
    });
    this.loaded = this.load();
  }

  get ended(): boolean {
    return this.runner.hasEnded;
  }

  /** For a thread that has loaded. It never rejects. */
  call(phase: Phase, input: string, limitMs: number): Promise<CallOutcome> {
    const { promise, resolve: settle } = Promise.withResolvers<CallOutcome>();
    if (this.ended) settle({ is: "interrupted", started: false });
    else if (this.calls.size >= MOST_CALLS) settle({ is: "threw", reason: `${MOST_CALLS} calls are already waiting` });
    else {
      const id = ++this.lastId;
      this.calls.set(id, { settle, started: false, timer: setTimeout(() => this.probe(id, limitMs), limitMs) });
      this.runner.call("run", id, phase, input, Date.now() + limitMs).then(
        (result) => this.answered(id, result),
        (error) => this.end(messageOf(error)),
      );
    }
    return promise;
  }

  end(reason: string): void {
    this.runner.end(reason);
  }

  private async load(): Promise<Phase[]> {
    const timer = setTimeout(() => this.end(`it did not load within ${LOAD_LIMIT_MS} ms`), LOAD_LIMIT_MS);
    try {
      return await this.runner.call("load");
    } catch (error) {
      const reason = messageOf(error).slice(0, LONGEST_TEXT);
      this.end(reason);
      throw new Error(reason);
    } finally {
      clearTimeout(timer);
    }
  }

  /** The call that started last is the one that holds the thread, so it takes the blame. */
  private settleAll(reason: string): void {
    clearTimeout(this.watchdog);
    const culprit = [...this.calls.values()].findLast((call) => call.started);
    for (const [id, call] of this.calls) {
      this.settle(id, call === culprit ? { is: "fatal", reason } : { is: "interrupted", started: call.started });
    }
  }

  /** Whether an overdue call merely waits or has blocked the thread shows in whether the thread says anything more. */
  private probe(id: number, limitMs: number): void {
    this.overdue.add(id);
    if (this.watchdog) return;
    this.watchdog = setTimeout(() => this.end(`it blocked its thread for more than ${limitMs} ms`), limitMs / 4);
    this.runner.call("ping").then(
      () => this.isAlive(),
      () => {},
    );
  }

  /** A loop can log too, so neither is a sign of life. */
  private receive(notification: RunnerNotification): void {
    if (notification.is === "log") {
      const text = notification.text.slice(0, LONGEST_TEXT);
      this.log[notification.level]("A plugin's action says", { file: this.file, text });
      return;
    }
    const call = this.calls.get(notification.id);
    if (call) call.started = true;
  }

  private answered(id: number, result: ActionResult): void {
    this.settle(id, result.is === "threw" ? { ...result, reason: result.reason.slice(0, LONGEST_TEXT) } : result);
    this.isAlive();
  }

  private isAlive(): void {
    clearTimeout(this.watchdog);
    this.watchdog = undefined;
    for (const id of this.overdue) this.settle(id, { is: "late" });
  }

  private settle(id: number, outcome: CallOutcome): void {
    const call = this.calls.get(id);
    this.calls.delete(id);
    this.overdue.delete(id);
    clearTimeout(call?.timer);
    call?.settle(outcome);
  }
}
