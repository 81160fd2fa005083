import type { Log } from "../ops/log.ts";
import type { FromWorker, Phase, ToWorker } from "./protocol.ts";

const LOAD_LIMIT_MS = 5_000;
const MOST_CALLS = 10_000;
const LONGEST_TEXT = 2_000;

/** How a call ended. */
export type Outcome =
  | { is: "returned"; output: string }
  | { is: "threw"; reason: string }
  /** It passed its time limit, on a thread that still answers. */
  | { is: "late" }
  /** It brought the thread down: by a loop without end, by exiting, or because the file no longer loads. */
  | { is: "fatal"; reason: string }
  /** Another call brought the thread down. */
  | { is: "interrupted"; started: boolean };

interface Call {
  settle(outcome: Outcome): void;
  timer: Timer;
  started: boolean;
}

/** One worker that runs one action's file, and is ended when it stops answering. Once ended, it is not used again. */
export class ActionThread {
  ended = false;
  private readonly worker = new Worker(new URL("./plugin-action.worker.ts", import.meta.url));
  private readonly loading = Promise.withResolvers<Phase[]>();
  private readonly loadTimer = setTimeout(() => this.end(`it did not load within ${LOAD_LIMIT_MS} ms`), LOAD_LIMIT_MS);
  private readonly calls = new Map<number, Call>();
  private readonly overdue = new Set<number>();
  private watchdog: Timer | undefined;
  private lastId = 0;

  constructor(
    private readonly file: string,
    private readonly log: Log,
  ) {
    this.worker.addEventListener("message", ({ data }: MessageEvent<FromWorker>) => this.receive(data));
    this.worker.addEventListener("error", ({ message }) => this.end(message));
    this.worker.addEventListener("close", () => this.end("it ended its own thread"));
    this.post({ is: "load", file });
  }

  /** The functions that the file has. Rejects with the reason if it cannot be loaded. */
  get loaded(): Promise<Phase[]> {
    return this.loading.promise;
  }

  /** For a thread that has loaded. It never rejects. */
  call(phase: Phase, input: string, limitMs: number): Promise<Outcome> {
    const { promise, resolve: settle } = Promise.withResolvers<Outcome>();
    if (this.ended) settle({ is: "interrupted", started: false });
    else if (this.calls.size >= MOST_CALLS) settle({ is: "threw", reason: `${MOST_CALLS} calls are already waiting` });
    else {
      const id = ++this.lastId;
      this.calls.set(id, { settle, started: false, timer: setTimeout(() => this.probe(id, limitMs), limitMs) });
      this.post({ is: "call", id, phase, input, deadline: Date.now() + limitMs });
    }
    return promise;
  }

  /** The call that started last is the one that holds the thread, so it takes the blame. */
  end(reason: string): void {
    if (this.ended) return;
    this.ended = true;
    this.worker.terminate();
    clearTimeout(this.watchdog);
    clearTimeout(this.loadTimer);
    this.loading.reject(new Error(reason));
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
    this.post({ is: "ping" });
  }

  private receive(message: FromWorker): void {
    switch (message.is) {
      case "loaded":
        clearTimeout(this.loadTimer);
        this.loading.resolve(message.phases);
        return;
      case "unloadable":
        this.end(message.reason.slice(0, LONGEST_TEXT));
        return;
      case "log":
        // A loop can log too, so this is no sign of life.
        this.log[message.level]("A plugin's action says", {
          file: this.file,
          text: message.text.slice(0, LONGEST_TEXT),
        });
        return;
      case "started": {
        const call = this.calls.get(message.id);
        if (call) call.started = true;
        return;
      }
      case "returned":
        this.settle(message.id, { is: "returned", output: message.output });
        break;
      case "threw":
        this.settle(message.id, { is: "threw", reason: message.reason.slice(0, LONGEST_TEXT) });
        break;
    }
    clearTimeout(this.watchdog);
    this.watchdog = undefined;
    for (const id of this.overdue) this.settle(id, { is: "late" });
  }

  private settle(id: number, outcome: Outcome): void {
    const call = this.calls.get(id);
    this.calls.delete(id);
    this.overdue.delete(id);
    clearTimeout(call?.timer);
    call?.settle(outcome);
  }

  private post(message: ToWorker): void {
    this.worker.postMessage(message);
  }
}
