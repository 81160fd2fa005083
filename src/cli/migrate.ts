import { join } from "node:path";
import { type Command, Option } from "commander";
import type { Settings } from "../config/settings.ts";
import { migrate } from "../migration/to-elasticsearch.ts";
import { createLog } from "../ops/log.ts";
import { createMetrics } from "../ops/metrics.ts";
import { describeStore, openStore } from "../store/open-store.ts";
import { SqliteSnapshot } from "../store/sqlite/snapshot.ts";
import { settingsOf } from "./home.ts";
import { reportMigration } from "./migration-report.ts";

export function defineMigrate(command: Command): void {
  command
    .addOption(new Option("--to <store>", "the store to copy to").choices(["elasticsearch"]).makeOptionMandatory())
    .addHelpText("after", "\nThe settings name the cluster. Stop the server first. The SQLite data stays as it is.")
    .action(() => migrateUp(settingsOf(command)));
}

async function migrateUp(settings: Settings): Promise<void> {
  const deps = { log: createLog({ ...settings.logs, level: "error" }), metrics: createMetrics() };
  const folder = join(settings.home.data, "migration");
  const onCluster: Settings = { ...settings, store: { ...settings.store, kind: "elasticsearch" } };
  using source = await SqliteSnapshot.open({ ...deps, folder: settings.home.data });
  await using opened = new AsyncDisposableStack();
  const target = opened.adopt(await openStore(onCluster, { ...deps, folder }), (store) => store.close());
  console.error(`Copying to ${describeStore(onCluster)}`);
  await reportMigration("Migrating", target, (showProgress, signal) =>
    migrate({ source, target, folder, showProgress, signal }),
  );
  if (settings.store.kind === "sqlite") console.log("\nSet contextd.store=elasticsearch before you start the server.");
}
