// Brings package-lock.json up to date with package.json, and derives bun.lock from it so that the two agree.
// It works in a scratch folder, and leaves node_modules alone.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findBun } from "./runtime.js";

const work = mkdtempSync(join(tmpdir(), "contextd-lock-"));
const run = (program, ...args) => execFileSync(program, args, { cwd: work, stdio: "inherit" });
try {
  for (const name of ["package.json", "package-lock.json", ".npmrc"]) copyFileSync(name, join(work, name));
  run("npm", "install", "--package-lock-only", "--no-audit", "--no-fund");
  run(findBun(), "install", "--lockfile-only");
  for (const name of ["package-lock.json", "bun.lock"]) copyFileSync(join(work, name), name);
} finally {
  rmSync(work, { recursive: true, force: true });
}
