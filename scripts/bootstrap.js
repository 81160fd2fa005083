// Installs the locked dependencies if any is missing or at another version, then hands its arguments, if any, to Bun.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { runBun } from "./runtime.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const modules = join(root, "node_modules");

function readManifest(folder) {
  const path = join(folder, "package.json");
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : {};
}

function install() {
  const byBun = process.versions.bun || process.env.npm_config_user_agent?.startsWith("bun/");
  const command = byBun
    ? "bun install --frozen-lockfile"
    : "npm ci --include=dev --include=optional --no-audit --no-fund";
  console.error(`Installing dependencies: ${command}`);
  // Standard output is kept for the command that follows.
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const { dependencies, devDependencies } = readManifest(root);
const wanted = Object.entries({ ...dependencies, ...devDependencies });
const isComplete = wanted.every(([name, version]) => readManifest(join(modules, name)).version === version);
// Installing would empty the folder that a link leads to, and that belongs to something else.
const isLinked = lstatSync(modules, { throwIfNoEntry: false })?.isSymbolicLink();
if (!isComplete && !isLinked) install();
if (process.argv.length > 2) runBun(process.argv.slice(2));
