import { existsSync } from "node:fs";
import type { Command } from "commander";
import { OperatorError } from "../model/errors.ts";
import { printable } from "../ops/printable.ts";
import { backUp, type Contents } from "../store/sqlite/backup.ts";
import { counted } from "./counted.ts";
import { settingsOf } from "./home.ts";

export function defineBackup(command: Command): void {
  command
    .argument("<file>", "where to write the copy")
    .option("--force", "replace that file if it exists")
    .action((file: string, { force }: { force?: boolean }) => {
      const folder = sqliteFolderOf(command);
      if (existsSync(file) && !force) throw new OperatorError(`${file} exists already; add --force to replace it`);
      console.log(printable(`Backed up ${describeContents(backUp(folder, file))} to ${file}`));
    });
}

export function sqliteFolderOf(command: Command): string {
  const { store, home } = settingsOf(command);
  if (store.kind === "sqlite") return home.data;
  throw new OperatorError("this server keeps its data in Elasticsearch; use that cluster's snapshots");
}

export function describeContents({ profile, session, event }: Contents): string {
  return `${counted(profile, "profile")}, ${counted(session, "session")} and ${counted(event, "event")}`;
}
