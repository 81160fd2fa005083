import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseSetenv, parseSetenvBat } from "../../src/config/setenv.ts";
import { testSettings } from "../support/settings.ts";

const OUTER: Record<string, string> = { OUTER: "out side" };
const read = (parse: typeof parseSetenv, text: string) =>
  Object.fromEntries(parse(text, "f", (name) => OUTER[name]).assignments.map(({ key, text }) => [key, text]));

test.each([
  "export A=1",
  "  export A=1 # note",
  "export A=1;",
  "export A=a#b",
  "export A=",
  'export A="two words"',
  "export A='$OUTER \\n \"'",
  'export A="say \\"hi\\" \\$5 \\d"',
  "export A=one\\ two",
  "export A=a'b c'\"d\"",
  'export A="$OUTER/${OUTER}"',
  'export A="${UNSET:-8181}"',
  'export A=${UNSET:-"a b"}',
  'export A="${OUTER:-8181}"',
  'export A="${UNSET:-${OUTER}/x}"',
  "B=1\nexport A=$B",
  "A=1\nexport A",
  "A=1; export A",
  "export B=2 A=$OUTER",
  "export B=2; export A=$B",
  "export A=1\nexport A=${A}2",
  "export A=1\nunset A",
  "A=1",
  "# export A=1",
  "# it's a note\nexport A=1",
  'export A="one,\\\ntwo"',
  'export A="one\ntwo"',
  "export B='\nexport A=1\n'",
  "export A=pa$",
  'if [ -z "$A" ]; then\n  export A=1\nfi',
])("reads what the shell makes of %j", (script) => {
  const shell = Bun.spawnSync(["bash", "-c", `${script}\nprintenv A`], { env: { PATH: process.env.PATH, ...OUTER } });
  expect(read(parseSetenv, script).A).toBe(shell.exitCode === 0 ? shell.stdout.toString().slice(0, -1) : undefined);
});

test("the set lines of setenv.bat", () => {
  const script = '@echo off\nrem set A=0\nset A=1 \nSET "B=two words"\n@set c=%A%-%OUTER%-100%%\nset /p D=ask';
  expect(read(parseSetenvBat, script)).toEqual({ A: "1", B: "two words", C: "1-out side-100%" });
});

test("commands are never run, and a value that needs one is reported", () => {
  const script =
    'touch "$KARAF_HOME/ran"\nexport UNOMI_HTTP_PORT=$(touch ran; echo 1)\nexport UNOMI_IP_DB="`pwd`"\nexport UNOMI_SECURE_HTTP_PORT=9\n';
  const { http, tls, home, raw } = testSettings({ files: { "bin/setenv": script } });
  expect([http.port, tls.port]).toEqual([8181, 9]);
  expect(existsSync(join(home.root, "ran"))).toBe(false);
  expect(raw.warnings).toEqual([
    expect.stringContaining("bin/setenv:2: UNOMI_HTTP_PORT is left out"),
    expect.stringContaining("bin/setenv:3: UNOMI_IP_DB is left out"),
  ]);
});

test("setenv wins over the environment, as when Karaf runs it, and says so", () => {
  const env = { UNOMI_HTTP_PORT: "1", UNOMI_SECURE_HTTP_PORT: "3" };
  const script = "export UNOMI_HTTP_PORT=2\nexport UNOMI_SECURE_HTTP_PORT=${UNOMI_SECURE_HTTP_PORT:-4}\n";
  const { http, tls, raw } = testSettings({ env, files: { "bin/setenv": script } });
  expect([http.port, tls.port]).toEqual([2, 3]);
  expect(raw.warnings).toEqual([
    "bin/setenv:1: this line replaces the value that UNOMI_HTTP_PORT has in the environment",
  ]);
});
