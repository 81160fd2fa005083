import { InvalidInput, messageOf, Unavailable } from "../model/errors.ts";

declare const self: Worker;

// The one way to call a worker: it serves an object of methods, and can send notifications in between.

type Methods<Api> = { [M in keyof Api]: (...parameters: never[]) => unknown };
type Call = { id: number; setup: unknown; method: string; parameters: unknown[] };
type Failure = { message: string; isInvalidInput: boolean };
type Message<Notification> = { id: number; value: never; failure?: Failure } | { notification: Notification };
type Result<Api extends Methods<Api>, M extends keyof Api> = Promise<Awaited<ReturnType<Api[M]>>>;

/** The worker's side: answers calls with the methods that `open` makes at the first one. */
export function serve<Setup, Api extends Methods<Api>, Notification = never>(
  open: (setup: Setup, notify: (notification: Notification) => void) => Api,
): void {
  let api: Api | undefined;
  self.addEventListener("message", async ({ data }: MessageEvent<Call & { setup: Setup; method: keyof Api }>) => {
    try {
      api ??= open(data.setup, (notification) => self.postMessage({ notification }));
      self.postMessage({ id: data.id, value: await Reflect.apply(api[data.method], api, data.parameters) });
    } catch (error) {
      const failure: Failure = { message: messageOf(error), isInvalidInput: error instanceof InvalidInput };
      self.postMessage({ id: data.id, failure });
    }
  });
}

interface Listeners<Notification> {
  onNotification?(notification: Notification): void;
  /** Called once, however the worker ends, before its calls are rejected. */
  onEnd?(reason: string): void;
}

/** A thread, or a process that stands in for one. */
export interface WorkerLike extends Pick<Worker, "addEventListener" | "terminate"> {
  postMessage(message: unknown): void;
}

/** The main thread's side of one worker. */
export class WorkerClient<Setup, Api extends Methods<Api>, Notification = never> {
  private readonly waiting = new Map<number, { resolve(value: never): void; reject(error: Error): void }>();
  private lastId = 0;
  private endedBy: string | undefined;

  constructor(
    private readonly worker: WorkerLike,
    private readonly setup: Setup,
    private readonly listeners: Listeners<Notification> = {},
  ) {
    worker.addEventListener("message", ({ data }: MessageEvent<Message<Notification>>) => this.receive(data));
    worker.addEventListener("error", ({ message }) => this.end(message));
    worker.addEventListener("close", () => this.end("it ended its own thread"));
  }

  get hasEnded(): boolean {
    return this.endedBy !== undefined;
  }

  get isIdle(): boolean {
    return this.waiting.size === 0;
  }

  /** Rejects with `InvalidInput`, or with `Unavailable` for any other failure. */
  call<M extends keyof Api & string>(method: M, ...parameters: Parameters<Api[M]>): Result<Api, M> {
    return new Promise((resolve, reject) => {
      if (this.endedBy !== undefined) throw new Unavailable(this.endedBy);
      const call: Call = { id: ++this.lastId, setup: this.setup, method, parameters };
      this.worker.postMessage(call);
      this.waiting.set(call.id, { resolve, reject });
    });
  }

  end(reason: string): void {
    if (this.hasEnded) return;
    this.endedBy = reason;
    this.worker.terminate();
    this.listeners.onEnd?.(reason);
    for (const { reject } of this.waiting.values()) reject(new Unavailable(reason));
    this.waiting.clear();
  }

  private receive(message: Message<Notification>): void {
    if (this.hasEnded) return;
    if ("notification" in message) {
      this.listeners.onNotification?.(message.notification);
      return;
    }
    const { id, value, failure } = message;
    const call = this.waiting.get(id);
    this.waiting.delete(id);
    if (!failure) call?.resolve(value);
    else call?.reject(failure.isInvalidInput ? new InvalidInput(failure.message) : new Unavailable(failure.message));
  }
}

/** Pauses between batches under load are shorter than this. */
const IDLE_MS = 10_000;
const CLOSED = "the store is closed";

/** A worker that runs only while there is work, and takes its memory with it when idle. */
export class OnDemandWorker<Setup, Api extends Methods<Api> & { close(): void }> {
  private client: WorkerClient<Setup, Api> | undefined;
  private retiring: Promise<void> = Promise.resolve();
  private idleTimer: Timer | undefined;
  private isClosed = false;
  private holders = 0;

  constructor(
    private readonly start: () => Worker,
    private readonly setup: Setup,
    private readonly afterCall?: () => void,
  ) {}

  async call<M extends keyof Api & string>(
    method: M,
    ...parameters: Parameters<Api[M]>
  ): Promise<Awaited<ReturnType<Api[M]>>> {
    if (this.isClosed) throw new Unavailable(CLOSED);
    if (!this.client || this.client.hasEnded) this.client = new WorkerClient(this.start(), this.setup);
    clearTimeout(this.idleTimer);
    try {
      return await this.client.call(method, ...parameters);
    } finally {
      this.afterCall?.();
      this.retireLater();
    }
  }

  /** For a caller whose state in the worker must last through its own pauses. */
  keepRunning(): Disposable {
    this.holders++;
    return {
      [Symbol.dispose]: () => {
        this.holders--;
        this.retireLater();
      },
    };
  }

  private retireLater(): void {
    clearTimeout(this.idleTimer);
    this.idleTimer = setTimeout(() => this.client?.isIdle && this.holders === 0 && this.retire(), IDLE_MS).unref();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.idleTimer);
    this.retire();
    await this.retiring;
  }

  private retire(): void {
    const client: WorkerClient<Setup, { close(): void }> | undefined = this.client;
    if (!client) return;
    this.client = undefined;
    const end = (): void => client.end(CLOSED);
    this.retiring = client.call("close").then(end, end);
  }
}
