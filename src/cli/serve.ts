import type { Command } from "commander";
import { startApp } from "../app.ts";
import type { Settings } from "../config/settings.ts";
import { messageOf } from "../model/errors.ts";
import { createLog } from "../ops/log.ts";
import { settingsOf } from "./home.ts";

interface Running {
  banner: readonly string[];
  reload(): Promise<void>;
  stop(): Promise<void>;
}

export function defineServe(command: Command): void {
  command.action(async () => {
    const reloadSettings = (): Settings => settingsOf(command);
    const settings = reloadSettings();
    await serveUntilSignalled(async () => {
      const app = await startApp({ settings, reloadSettings });
      const log = createLog();
      for (const warning of settings.raw.warnings) log.warn(warning);
      return app;
    });
  });
}

/** Prints the banner, reloads on SIGHUP, and ends the process once SIGTERM or SIGINT has stopped the server. */
export async function serveUntilSignalled(start: () => Promise<Running>): Promise<never> {
  // Listening comes first, so that a signal during start-up waits for it. A repeated signal changes nothing:
  // npm and the terminal both pass Ctrl-C on.
  const told = new Promise((resolve) => process.on("SIGTERM", resolve).on("SIGINT", resolve));
  const started = Promise.withResolvers<Running>();
  let reloads = Promise.resolve();
  process.on("SIGHUP", () => {
    reloads = reloads.then(async () => (await started.promise).reload()).catch(reportFailedReload);
  });
  const app = await start();
  started.resolve(app);
  console.log(app.banner.join("\n"));
  await told;
  await reloads;
  await app.stop();
  process.exit(0);
}

function reportFailedReload(error: unknown): void {
  createLog().error("The reload failed, and the old settings stay in use", { reason: messageOf(error) });
}
