import type { Log } from "../../ops/log.ts";

/** What a listener knows of a request beyond its text. */
export interface Connection {
  readonly encrypted: boolean;
  /** Only this machine can reach the listener. */
  readonly isLocal?: boolean;
  /** Aborts when the listener starts to stop. */
  readonly closing: AbortSignal;
  /** The socket's address, or undefined once the client has left. It costs a system call. */
  addressOf(request: Request): string | undefined;
  /** Lifts or restores the time limit. While it is lifted, the answer may be a stream of any length. */
  setUnlimitedTime(request: Request, endless: boolean): void;
}

/** Never throws. */
export type RequestHandler = (request: Request, connection: Connection) => Response | Promise<Response>;

export interface Binding {
  /** Undefined for every address of the machine. */
  readonly host: string | undefined;
  readonly port: number;
  readonly handle: RequestHandler;
  readonly log: Log;
  readonly clientSeconds: number;
  readonly closing: AbortSignal;
}

export interface Listener {
  readonly port: number;
  /** Stops accepting, and resolves when the requests under way are answered. */
  drain(): Promise<void>;
  abort(): void;
}
