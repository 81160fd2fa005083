// Finds and runs the Bun that package.json names. Plain JavaScript, because this runs before there is a Bun.
import { spawn } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { dirname, join } from "node:path";

const SMALLEST_RUNTIME = 1_000_000;

/** Where install scripts are off, the package `bun` holds a placeholder, and the runtime is in its platform's package. */
export function findBun() {
  const manifest = createRequire(import.meta.url).resolve("bun/package.json");
  const { optionalDependencies } = JSON.parse(readFileSync(manifest, "utf8"));
  const platform = `@oven/bun-${process.platform.replace("win32", "windows")}-${process.arch.replace("arm64", "aarch64")}`;
  const isMusl = process.platform === "linux" && !process.report.getReport().header.glibcVersionRuntime;
  const name = isMusl ? `${platform}-musl` : platform;
  if (!(name in optionalDependencies)) throw new Error(`Bun has no runtime for ${process.platform} on ${process.arch}`);
  const folders = createRequire(manifest).resolve.paths(name) ?? [];
  const file = process.platform === "win32" ? "bun.exe" : "bun";
  const candidates = [
    join(dirname(manifest), "bin/bun.exe"),
    ...folders.map((folder) => join(folder, name, "bin", file)),
  ];
  const found = candidates.find((path) => statSync(path, { throwIfNoEntry: false })?.size > SMALLEST_RUNTIME);
  if (!found) throw new Error(`The optional dependency ${name} is missing; install again without --omit=optional`);
  return found;
}

/** Runs Bun in this process's place: signals go to it, it ends if this process is killed, and its exit code is ours. */
export function runBun(args) {
  const child = spawn(findBun(), ["--no-orphans", ...args], { stdio: "inherit" });
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, () => child.kill(signal));
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}
