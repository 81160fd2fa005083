import type { Command } from "commander";
import { printable } from "../ops/printable.ts";
import { restore } from "../store/sqlite/backup.ts";
import { describeContents, sqliteFolderOf } from "./backup.ts";

export function defineRestore(command: Command): void {
  command.argument("<file>", 'a copy made by "contextd backup"').action((file: string) => {
    console.log(printable(`Restored ${describeContents(restore(sqliteFolderOf(command), file))} from ${file}`));
  });
}
