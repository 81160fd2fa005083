import { InvalidInput, messageOf, Unavailable } from "../../model/errors.ts";

declare const self: Worker;

/** An idle worker is let go after this long, and its memory with it. Pauses between batches under load are shorter. */
const IDLE_MS = 10_000;

type Methods<Api> = { [M in keyof Api]: (...parameters: never[]) => unknown } & { close(): void };
type Request = { id: number; setting: unknown; method: string; parameters: unknown[] };
type Reply<T = never> = { id: number; value: T; failure?: { message: string; isInvalidInput: boolean } };

/** The worker's side: answers calls with the methods that `open` makes at the first one. */
export function serve<Setting, Api extends Methods<Api>>(open: (setting: Setting) => Api): void {
  let api: Api | undefined;
  self.onmessage = async ({ data }: MessageEvent<Request & { setting: Setting; method: keyof Api }>): Promise<void> => {
    try {
      api ??= open(data.setting);
      self.postMessage({ id: data.id, value: await Reflect.apply(api[data.method], api, data.parameters) });
    } catch (error) {
      const failure = { message: messageOf(error), isInvalidInput: error instanceof InvalidInput };
      self.postMessage({ id: data.id, failure });
    }
  };
}

/** The main thread's side of a worker that runs only while there is work. */
export class Remote<Setting, Api extends Methods<Api>> {
  readonly #waiting = new Map<number, { resolve(value: never): void; reject(error: Error): void }>();
  #worker: Worker | undefined;
  #retiring: Promise<void> = Promise.resolve();
  #idleTimer: Timer | undefined;
  #lastId = 0;
  #isClosed = false;

  constructor(
    private readonly start: () => Worker,
    private readonly setting: Setting,
    private readonly afterCall?: () => void,
  ) {}

  /** Rejects with `InvalidInput`, or with `Unavailable` for any other failure. */
  async call<M extends keyof Api & string>(
    method: M,
    ...parameters: Parameters<Api[M]>
  ): Promise<Awaited<ReturnType<Api[M]>>> {
    if (this.#isClosed) throw new Unavailable("the store is closed");
    this.#worker ??= this.#startWorker();
    clearTimeout(this.#idleTimer);
    try {
      return await this.#send(this.#worker, method, parameters);
    } finally {
      this.afterCall?.();
      clearTimeout(this.#idleTimer);
      this.#idleTimer = setTimeout(() => this.#waiting.size === 0 && this.#retire(), IDLE_MS).unref();
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#idleTimer);
    this.#retire();
    await this.#retiring;
    this.#failAll("the store is closed");
  }

  #send(worker: Worker, method: string, parameters: unknown[]): Promise<never> {
    return new Promise((resolve, reject) => {
      const request: Request = { id: ++this.#lastId, setting: this.setting, method, parameters };
      worker.postMessage(request);
      this.#waiting.set(request.id, { resolve, reject });
    });
  }

  #startWorker(): Worker {
    const worker = this.start();
    worker.onmessage = ({ data: { id, value, failure } }: MessageEvent<Reply>): void => {
      const call = this.#waiting.get(id);
      this.#waiting.delete(id);
      if (!failure) call?.resolve(value);
      else call?.reject(failure.isInvalidInput ? new InvalidInput(failure.message) : new Unavailable(failure.message));
    };
    worker.onerror = ({ message }: ErrorEvent): void => {
      if (this.#worker === worker) this.#worker = undefined;
      worker.terminate();
      this.#failAll(`a worker of the store stopped: ${message}`);
    };
    return worker;
  }

  #retire(): void {
    const worker = this.#worker;
    if (!worker) return;
    this.#worker = undefined;
    const terminate = (): void => worker.terminate();
    this.#retiring = this.#send(worker, "close", []).then(terminate, terminate);
  }

  #failAll(reason: string): void {
    for (const { reject } of this.#waiting.values()) reject(new Unavailable(reason));
    this.#waiting.clear();
  }
}
