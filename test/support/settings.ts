import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { loadSettings } from "../../src/config/settings.ts";

export type Files = Record<string, string | Uint8Array>;

const homes: string[] = [];

/** Called after the run, or each file of a parallel one, from the preload that bunfig.toml names. */
export function removeScratchHomes() {
  for (const home of homes.splice(0)) rmSync(home, { recursive: true, force: true });
}

/** A new home folder that holds these files, named from the home: `etc/users.properties`. */
export function scratchHome(files: Files = {}) {
  const home = mkdtempSync(join(tmpdir(), "contextd-test-"));
  homes.push(home);
  writeFiles(home, files);
  return home;
}

export function writeFiles(home: string, files: Files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(home, name)), { recursive: true });
    writeFileSync(join(home, name), content);
  }
}

export interface Setup {
  /** Written to etc/unomi.custom.system.properties. */
  properties?: Record<string, string | number | boolean>;
  files?: Files;
  env?: Record<string, string>;
}

export function filesOf({ properties, files }: Setup): Files {
  const lines = Object.entries(properties ?? {}).map(([key, value]) => `${key}=${value}\n`);
  return { ...(properties && { "etc/unomi.custom.system.properties": lines.join("") }), ...files };
}

/** Real settings, loaded from a scratch home. */
export function testSettings(setup: Setup = {}) {
  return loadSettings({ home: scratchHome(filesOf(setup)), env: setup.env ?? {} });
}
