import type { Command } from "commander";
import { loadSettings, type Settings, type SettingsSource } from "../config/settings.ts";
import { handOverAtExit } from "./hand-over.ts";

/** The one place where the process's environment is read. */
export function sourceOf(command: Command): SettingsSource {
  return { home: command.optsWithGlobals<{ home?: string }>().home, env: process.env };
}

export function settingsOf(command: Command): Settings {
  const settings = loadSettings(sourceOf(command));
  for (const folder of [settings.home.data, settings.home.etc]) handOverAtExit(folder);
  return settings;
}
