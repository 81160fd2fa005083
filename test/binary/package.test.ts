import { beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { $ } from "bun";
import { runVerb, startServer } from "../support/binary.ts";
import { expectEveryPartToWork, HOME_FILES } from "../support/every-part.ts";
import { scratchHome, writeFiles } from "../support/settings.ts";

const ROOT = join(import.meta.dir, "../..");
const project = scratchHome({ "package.json": '{"private":true,"type":"module"}' });
const command = [join(project, "node_modules/.bin/contextd")];
let packed: string[] = [];

beforeAll(async () => {
  const [{ filename, files }] = await $`npm pack --json --pack-destination ${project}`.cwd(ROOT).json();
  packed = files.map(({ path }: { path: string }) => path);
  // Without install scripts is the harder case: Bun's package then holds only a placeholder.
  await $`npm install --ignore-scripts --prefer-offline --no-audit --no-fund ./${filename}`.cwd(project).quiet();
}, 300_000);

test("the tarball holds no tests, keys or data", () => {
  expect(packed).toContain("src/main.ts");
  expect(
    packed.filter((path) => /^(test|data|dist)\/|^etc\/(?!.*-(allow|forbid)\.json|custom\.|users\.)/.test(path)),
  ).toEqual([]);
});

test("the installed command serves everything, and stops on SIGTERM", async () => {
  await using server = await startServer({ command, files: HOME_FILES });
  await expectEveryPartToWork(server);
  expect((await server.stop()).exitCode).toBe(0);
});

test("it reads no .env or bunfig.toml from the current folder", async () => {
  const files = {
    ".env": "UNOMI_HTTP_PORT=1",
    "bunfig.toml": 'preload = ["./stray.js"]',
    "stray.js": "process.exit(7)",
  };
  const { exitCode, stdout } = await runVerb(["config", "UNOMI_HTTP_PORT"], { command, files });
  expect([exitCode, stdout]).toEqual([0, "org.osgi.service.http.port = 8181  (default)\n"]);
});

test("a plugin is checked against the package's types", async () => {
  const action = (body: string) =>
    `import type { Action } from "contextd";\nexport default { run({ profile }) { ${body} } } satisfies Action;`;
  writeFiles(project, {
    "good.ts": action("profile.properties.seen = true;"),
    "bad.ts": action('profile.itemId = "x";'),
  });
  const tsc = join(ROOT, "node_modules/.bin/tsc");
  const report = await $`${tsc} --noEmit --strict --module nodenext good.ts bad.ts`.cwd(project).nothrow().text();
  expect(report.trim().split("\n")).toEqual([expect.stringMatching(/^bad\.ts.*read-only/)]);
});
