import { Database } from "bun:sqlite";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ALWAYS } from "../../src/conditions/predicate.ts";
import type { ItemKind } from "../../src/model/items.ts";
import type { Searches } from "../../src/store/store.ts";
import { type Launch, runVerb } from "../support/binary.ts";
import { until } from "../support/until.ts";

export const FROM_SOURCE = [process.execPath, join(import.meta.dir, "../../src/main.ts")];

/** Runs a command that must succeed. `counts` has its table: written, unchanged, ours kept and left out, by kind. */
export async function runMigration(args: string[], launch: Launch) {
  const { exitCode, stdout, stderr } = await runVerb(args, { command: FROM_SOURCE, ...launch });
  if (exitCode !== 0) throw new Error(`${args.join(" ")} ended with ${exitCode}: ${stderr}`);
  const rows = Array.from(stdout.replaceAll(",", "").matchAll(/^(\w+) +(\d+) +(\d+) +(\d+) +(\d+)$/gm));
  const counts = Object.fromEntries(rows.map(([, kind, ...figures]) => [kind, figures.map(Number)]));
  return { stdout, counts, warnings: stdout.split("\n").filter((line) => line.startsWith("- ")) };
}

/** Starts a command, and kills it as soon as its checkpoint holds so many positions. */
export async function killMidway(args: string[], home: string, env: object, folder: string, positions: number) {
  const child = Bun.spawn([...FROM_SOURCE, ...args, "--home", home], { cwd: home, env: { ...env }, stderr: "ignore" });
  const file = join(home, "data", folder, "logbook.db");
  function noted() {
    try {
      using checkpoint = new Database(file, { readonly: true });
      return checkpoint.query("SELECT 1 FROM notes WHERE topic = 'position'").all().length;
    } catch {
      return 0;
    }
  }
  await until(() => child.exitCode !== null || (existsSync(`${file}-wal`) && noted() >= positions), 60_000).finally(
    () => child.kill("SIGKILL"),
  );
  await child.exited;
  return child.signalCode;
}

export const countOf = (store: Searches, kind: ItemKind) => store.count({ kind, where: ALWAYS, now: Date.now() });
