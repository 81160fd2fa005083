import { afterAll, expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ask } from "../binary/traffic.ts";
import { runVerb, startServer } from "../support/binary.ts";
import { importing } from "../support/csv.ts";
import { profileHas, segment } from "../support/definitions.ts";
import { scratchHome, writeFiles } from "../support/settings.ts";
import { until } from "../support/until.ts";
import { testIndices } from "./cluster.ts";

const indices = testIndices();
const folder = scratchHome();
const env = { ...indices.env, CONTEXTD_TRANSFER_FOLDER: folder };
afterAll(() => indices.remove());

test("the commands match rows to profiles, with a server and without", async () => {
  const rows = (city: string) => Array.from({ length: 600 }, (_, n) => `Zoë${n}@x,${city}\n`).join("");
  const home = scratchHome({ "first.csv": `email,city\n${rows("Chur")}`, "second.csv": `email,city\n${rows("Sion")}` });
  expect(await runVerb(["import", "profiles", "first.csv"], { home, env })).toMatchObject({ exitCode: 0 });
  const server = await startServer({ home, env });
  expect(await runVerb(["import", "profiles", "second.csv"], { home, env: server.env })).toMatchObject({ exitCode: 0 });
  await server.stop();
  const { stdout } = await runVerb(["export", "profiles", "--properties", "city"], { home, env });
  expect(stdout.replace(/^.*?,/gm, "")).toBe(`city,segments\n${"Sion,\n".repeat(600)}`);
});

test("of two nodes with one folder, only one imports a file and only one writes an export", async () => {
  await using one = await startServer({ env });
  await using other = await startServer({ env });
  await ask(one, "/segments", segment("thuners", profileHas("properties.city", "equals", "Thun")));
  const recurrent = { configType: "recurrent", active: true };
  const source = "file:in?delay=50&initialDelay=0";
  await ask(
    one,
    "/importConfiguration",
    importing(["city"], { ...recurrent, mergingProperty: null, properties: { source } }),
  );
  const properties = {
    destination: "file:.?fileName=out.csv&fileExist=Append",
    period: "1h",
    delay: "5s",
    segment: "thuners",
    mapping: { 0: "city" },
  };
  await ask(other, "/exportConfiguration", { ...recurrent, itemId: "out", properties });
  writeFiles(folder, { "in/people.csv": "Thun\nThun\n" });

  await until(() => existsSync(join(folder, "out.csv")));
  // By now each node has heard of both configurations, and the second delay has passed too.
  await Bun.sleep(2500);
  expect(readFileSync(join(folder, "out.csv"), "utf8")).toBe("Thun\nThun\n");
  expect((await ask(other, "/importConfiguration/people")).executions).toMatchObject([{ successCount: 2 }]);
  expect((await ask(one, "/exportConfiguration/out")).executions).toHaveLength(1);
});
