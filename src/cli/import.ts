import type { Command } from "commander";
import { defineImportProfiles } from "./import-profiles.ts";

export function defineImport(command: Command): void {
  defineImportProfiles(command.command("profiles").description("add or update profiles from a CSV file"));
}
