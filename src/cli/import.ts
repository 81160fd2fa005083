import type { Command } from "commander";
import { defineImportProfiles } from "./import-profiles.ts";
import { defineImportUnomi } from "./import-unomi.ts";

export function defineImport(command: Command): void {
  defineImportProfiles(command.command("profiles").description("add or update profiles from a CSV file"));
  defineImportUnomi(command.command("unomi").description("bring in the data of an Apache Unomi 1.x cluster"));
}
