import { fileURLToPath } from "node:url";
import { residentBytes } from "../runtime/resident-memory.ts";
import type { WorkerLike } from "../runtime/worker.ts";

// Bun cannot limit a thread's memory. So an action's thread gets a process to itself, whose main thread passes messages
// on and watches the size of the whole.

export const ACTION_PROCESS_ARGUMENT = "--plugin-action-process";
const WATCH_EVERY_MS = 10;
const EXIT_OUT_OF_MEMORY = 90;

/** The server's side. */
export class ActionProcess extends EventTarget implements WorkerLike {
  private readonly child: Bun.Subprocess;

  constructor(limitMegabytes: number) {
    super();
    const program = Bun.isStandaloneExecutable ? [] : [fileURLToPath(new URL("../main.ts", import.meta.url))];
    this.child = Bun.spawn([process.execPath, ...program, ACTION_PROCESS_ARGUMENT, String(limitMegabytes)], {
      env: process.env,
      // "ignore" would need /dev/null, which a chroot may lack.
      stdio: ["inherit", "inherit", "inherit"],
      ipc: (data) => this.dispatchEvent(new MessageEvent("message", { data })),
      onExit: (_child, code, signal) => {
        const message =
          code === EXIT_OUT_OF_MEMORY
            ? `it took more than ${limitMegabytes} MB of memory (contextd.plugins.memoryMegabytes)`
            : signal
              ? `its process was ended by ${signal}`
              : "it ended its own thread";
        this.dispatchEvent(new ErrorEvent("error", { message }));
      },
    });
  }

  postMessage(message: unknown): void {
    try {
      this.child.send(message);
    } catch {
      // It has just exited, and `onExit` says why.
    }
  }

  terminate(): void {
    this.child.kill("SIGKILL");
  }
}

/** The other side. It ends with the server, and not before: a signal to the whole group leaves effects time to finish. */
export function runActionProcess(limitMegabytes: number): void {
  const worker = new Worker(new URL("./plugin-action.worker.ts", import.meta.url));
  const atStart = residentBytes();
  worker.addEventListener("message", ({ data }) => process.send?.(data));
  worker.addEventListener("close", () => process.exit(0));
  process.on("message", (message) => worker.postMessage(message));
  process.on("disconnect", () => process.exit(0));
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => {});
  setInterval(() => {
    if (residentBytes() - atStart > limitMegabytes * 2 ** 20) process.exit(EXIT_OUT_OF_MEMORY);
  }, WATCH_EVERY_MS);
}
