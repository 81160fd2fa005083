import { expect, test } from "bun:test";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { BINARY, runVerb, startServer } from "../support/binary.ts";
import { expectEveryPartToWork, HOME_FILES } from "../support/every-part.ts";
import { scratchHome, writeFiles } from "../support/settings.ts";

const HOME = "/var/lib/contextd";
const mayChroot = Bun.spawnSync(["sh", "-c", "chroot / true"]).success;

// Only root may enter a chroot.
test.skipIf(!mayChroot)("the image's files are all that the server needs, as a user that is not root", async () => {
  const root = scratchHome();
  chmodSync(root, 0o755);
  await $`${join(import.meta.dir, "../../scripts/image-root.sh")} ${BINARY} ${root}`;
  writeFiles(join(root, HOME), HOME_FILES);
  const command = ["chroot", "--userspec=65532:65532", root, "/usr/local/bin/contextd"];
  await using server = await startServer({ command, env: { CONTEXTD_HOME: HOME } });
  await expectEveryPartToWork(server);
  expect((await runVerb(["health"], { command, env: server.env })).exitCode).toBe(0);
  expect((await server.stop()).exitCode).toBe(0);
});
