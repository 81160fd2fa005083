import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { hasCode } from "../config/etc-files.ts";
import { findHome } from "../config/settings.ts";
import { starterFiles } from "../config/starter-files.ts";
import { handOverAtExit } from "./hand-over.ts";
import { sourceOf } from "./home.ts";

export function defineInit(command: Command): void {
  command.action(() => {
    const etc = join(findHome(sourceOf(command)), "etc");
    handOverAtExit(etc);
    mkdirSync(etc, { recursive: true });
    for (const { name, text, mode } of starterFiles()) {
      const path = join(etc, name);
      console.log(`${create(path, text, mode) ? "wrote" : "kept "} ${path}`);
    }
  });
}

function create(path: string, text: string, mode: number): boolean {
  try {
    writeFileSync(path, text, { flag: "wx", mode });
    return true;
  } catch (error) {
    if (hasCode(error, "EEXIST")) return false;
    throw error;
  }
}
