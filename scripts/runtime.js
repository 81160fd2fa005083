// Finds and runs the Bun that package.json names. Plain JavaScript, because this runs before there is a Bun.
import { spawn } from "node:child_process";
import { existsSync, realpathSync, statSync } from "node:fs";
import { constants } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const SMALLEST_RUNTIME = 1_000_000;

/** The runtime is in the package `bun` if its install script ran, and otherwise in its platform's package. */
export function findBun() {
  const bun = findPackage("bun", dirname(fileURLToPath(import.meta.url)));
  const moved = bun && join(bun, "bin/bun.exe");
  if (moved && statSync(moved).size > SMALLEST_RUNTIME) return moved;
  const name = platformPackage();
  const platform = bun && findPackage(name, bun);
  if (platform) return join(platform, "bin", process.platform === "win32" ? "bun.exe" : "bun");
  console.error(`Bun is not installed: ${bun ? name : "bun"} is missing. Install again, with optional dependencies.`);
  process.exit(1);
}

/** Not `require.resolve`: under Bun that remembers a node_modules which was missing when the process started. */
function findPackage(name, from) {
  const folder = join(from, "node_modules", name);
  if (existsSync(folder)) return realpathSync(folder);
  return dirname(from) === from ? undefined : findPackage(name, dirname(from));
}

function platformPackage() {
  const isMusl = process.platform === "linux" && !process.report.getReport().header.glibcVersionRuntime;
  const system = process.platform.replace("win32", "windows");
  return `@oven/bun-${system}-${process.arch.replace("arm64", "aarch64")}${isMusl ? "-musl" : ""}`;
}

/** Runs Bun in this process's place: signals go to it, it ends if this process is killed, and its exit code is ours. */
export function runBun(args) {
  const child = spawn(findBun(), ["--no-orphans", ...args], { stdio: "inherit" });
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, () => child.kill(signal));
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}
