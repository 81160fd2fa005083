import type { Command } from "commander";
import { startDemo } from "../demo/demo.ts";
import { startProgress } from "./progress.ts";
import { serveUntilSignalled } from "./serve.ts";

export function defineDemo(command: Command): void {
  command
    .option("--port <port>", "the server's port (default: 8181, or any free one if that is taken)")
    .action(async ({ port }: { port?: string }) => {
      await serveUntilSignalled(async () => {
        using bar = startProgress("Generating a month of traffic");
        const demo = await startDemo(port, (fraction) => bar.update(fraction));
        // SIGHUP means here that the terminal has closed, and the demo is not to outlive it.
        return { ...demo, reload: async () => void process.emit("SIGTERM") };
      });
    });
}
