#!/usr/bin/env node
// The command that npm installs. It runs the sources on the Bun that came with them.
import { fileURLToPath } from "node:url";
import { runBun } from "../scripts/runtime.js";

const packaged = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

// Like the binary, it reads no .env or bunfig.toml from the current folder.
runBun([
  "--no-env-file",
  "--no-install",
  `--config=${packaged("bunfig.toml")}`,
  packaged("src/main.ts"),
  ...process.argv.slice(2),
]);
