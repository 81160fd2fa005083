import { join } from "node:path";
import { type Command, Option } from "commander";
import type { Settings } from "../config/settings.ts";
import { createLog } from "../ops/log.ts";
import { createMetrics } from "../ops/metrics.ts";
import { describeStore, openStore } from "../store/open-store.ts";
import { migrate } from "../transfer/migrate.ts";
import { SqliteSource } from "../transfer/migrate-source.ts";
import { settingsOf } from "./home.ts";
import { reportMove } from "./move-report.ts";

export function defineMigrate(command: Command): void {
  command
    .addOption(new Option("--to <store>", "the store to copy to").choices(["elasticsearch"]).makeOptionMandatory())
    .addHelpText("after", "\nThe settings name the cluster. Stop the server first. The SQLite data stays as it is.")
    .action(() => migrateUp(settingsOf(command)));
}

async function migrateUp(settings: Settings): Promise<void> {
  const needs = { log: createLog({ ...settings.logs, level: "error" }), metrics: createMetrics() };
  const folder = join(settings.home.data, "migration");
  const onCluster: Settings = { ...settings, store: { ...settings.store, kind: "elasticsearch" } };
  using source = await SqliteSource.open({ ...needs, folder: settings.home.data });
  await using opened = new AsyncDisposableStack();
  const target = opened.adopt(await openStore(onCluster, { ...needs, folder }), (store) => store.close());
  console.error(`Copying to ${describeStore(onCluster)}`);
  await reportMove("Migrating", target, (showProgress, signal) =>
    migrate({ source, target, folder, showProgress, signal }),
  );
  if (settings.store.kind === "sqlite") console.log("\nSet contextd.store=elasticsearch before you start the server.");
}
