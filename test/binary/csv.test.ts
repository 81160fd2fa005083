import { expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runVerb, startServer } from "../support/binary.ts";
import { importing, upload } from "../support/csv.ts";
import { profileHas, segment } from "../support/definitions.ts";
import { scratchHome, writeFiles } from "../support/settings.ts";
import { until } from "../support/until.ts";
import { ask, everything } from "./traffic.ts";

const PEOPLE = "Members\nE-Mail;First name;Age;Balance\nann@x;=Ann;34;1,5\nbob@x;Bob;old;2\ncy@x;Cy;9;-3\n";
const withoutIds = (text: string) => text.replace(/^[\da-f-]{36},/gm, "");

test("with no server, a file is imported, exported, and imported into another home unchanged", async () => {
  const imported = await runVerb(["import", "profiles", "people.csv"], { files: { "people.csv": PEOPLE } });
  expect(imported).toMatchObject({
    exitCode: 2,
    stdout: expect.stringMatching(/^Imported 2 rows in .*rejected 1\.\n$/),
  });
  expect(imported.stderr).toContain('line 4: age: "old" is not a number\n');

  const { stdout } = await runVerb(["export", "profiles"], { home: imported.home });
  expect(withoutIds(stdout)).toBe(
    "profileId,email,firstName,age,balance,segments\nann@x,'=Ann,34,1.5,\ncy@x,Cy,9,-3,\n",
  );
  const { home } = await runVerb(["import", "profiles", "-"], { stdin: stdout });
  await runVerb(["export", "profiles", "out.csv"], { home });
  expect(readFileSync(join(home, "out.csv"), "utf8")).toBe(stdout);
  expect((await runVerb(["export", "profiles", "out.csv"], { home })).stderr).toContain("add --force");
});

test("an ambiguous file stops before any row, and the message names the option", async () => {
  const home = scratchHome({ "people.csv": "email,birthDate\nann@x,1990-04-12\nbob@x,01/02/1990\n" });
  expect(await runVerb(["import", "profiles", "people.csv"], { home })).toMatchObject({
    exitCode: 1,
    stderr:
      'people.csv: line 3: birthDate: "01/02/1990" can be 1990-02-01 or 1990-01-02; give --date-order dmy or --date-order mdy\n',
  });
  expect((await runVerb(["export", "profiles"], { home })).stdout).toBe("profileId,segments\n");
  await runVerb(["import", "profiles", "people.csv", "--date-order", "dmy"], { home });
  expect((await runVerb(["export", "profiles"], { home })).stdout).toContain("bob@x,1990-02-01");
});

test("while a server has the home, the commands go through it and leave nothing behind", async () => {
  await using server = await startServer({ files: { "people.csv": PEOPLE } });
  const { home, env } = server;
  await ask(server, "/segments", segment("adults", profileHas("properties.age", "greaterThan", 17)));
  await ask(server, "/profiles", { itemId: "ann", properties: { email: "ann@x", city: "Bern" } });
  const imported = await runVerb(["import", "profiles", "people.csv"], { home, env });
  expect(imported).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('line 4: age: "old" is not a number'),
  });
  expect(
    (await runVerb(["export", "profiles", "--segment", "adults", "--properties", "city,age"], { home, env })).stdout,
  ).toBe("profileId,city,age,segments\nann,Bern,34,adults\n");
  expect(await ask(server, "/importConfiguration")).toEqual([]);

  await using stranger = await startServer();
  const misled = await runVerb(["import", "profiles", "people.csv"], { home, env: stranger.env });
  expect(misled).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("does not use") });
  expect(await ask(stranger, "/profiles/count")).toBe(0);
});

test("a hashed password is taken from a file", async () => {
  const { home } = await runVerb(["user", "add", "ops"], { stdin: "a long password\n" });
  writeFiles(home, { right: "a long password\n", wrong: "another\n" });
  await using server = await startServer({ home });
  const exportAs = (...more: string[]) =>
    runVerb(["export", "profiles", "--user", "ops", ...more], { home, env: server.env });
  expect((await exportAs()).stderr).toBe("a server is running; give --password-file for the user ops\n");
  expect((await exportAs("--password-file", "wrong")).stderr).toContain("answered 401");
  expect(await exportAs("--password-file", "right")).toMatchObject({ exitCode: 0, stdout: "profileId,segments\n" });
});

test("an upload that is killed between and within its batches counts each row once, and the last row of each person wins", async () => {
  const [people, rows] = [5000, 9000];
  let server = await startServer();
  await ask(server, "/importConfiguration", importing(["email", "income"]));
  const text = Array.from(
    { length: rows },
    (_, row) => `p${row % people}@x,${row % 1000 === 999 ? "bad" : row}\n`,
  ).join("");
  expect((await upload(server.url, "people", text)).status).toBe(200);
  const progress = () => ask(server, "/importConfiguration/people/progress");
  for (const moment of [
    () => true,
    async () => (await ask(server, "/profiles/count")) > 0,
    async () => (await progress()).successCount > 0,
  ]) {
    await until(moment);
    await server.stop("SIGKILL");
    server = await startServer({ home: server.home });
  }

  await using last = server;
  await until(async () => !(await progress()).running);
  const { executions } = await ask(last, "/importConfiguration/people");
  expect(executions).toMatchObject([{ totalLinesNb: rows, successCount: rows - 9, failureCount: 9 }]);
  const incomes = (await everything(last, "profiles")).map(({ properties }) => properties.income).sort((a, b) => a - b);
  const lastRows = Array.from({ length: people }, (_, index) => rows - people + index);
  expect(incomes).toEqual(lastRows.filter((row) => row % 1000 !== 999));
  expect(readdirSync(join(last.home, "data/tmp/unomi_oneshot_import_configs"))).toEqual([]);
});

test("segments whose ids differ only in case keep their own members, with a server and without", async () => {
  await using server = await startServer();
  for (const [id, age] of [
    ["vip", 1],
    ["VIP", 2],
  ] as const) {
    await ask(server, "/profiles", { itemId: `aged-${age}`, properties: { age } });
    await ask(server, "/segments", segment(id, profileHas("properties.age", "equals", age)));
  }
  const { home, env } = server;
  const exported = async () => (await runVerb(["export", "profiles", "--segment", "vip"], { home, env })).stdout;
  const byServer = await exported();
  await server.stop();
  expect([byServer, await exported()]).toEqual(Array(2).fill("profileId,age,segments\naged-1,1,vip\n"));
});
