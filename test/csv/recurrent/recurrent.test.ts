import { afterAll, beforeAll, expect, spyOn, test } from "bun:test";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { durationSchema } from "../../../src/csv/recurrent/endpoint.ts";
import { type TestApp, testApp } from "../../support/app.ts";
import { allProperties, importing } from "../../support/csv.ts";
import { profileHas, segment } from "../../support/definitions.ts";
import { writeFiles } from "../../support/settings.ts";
import { until } from "../../support/until.ts";

let app: TestApp;
let folder: string;
beforeAll(async () => {
  app = await testApp({ files: { "outside/secret.csv": "secret@x,1\n", "transfer/.keep": "" } });
  folder = join(app.home, "transfer");
  symlinkSync(join(app.home, "outside"), join(folder, "door"));
  symlinkSync(join(app.home, "outside/secret.csv"), join(folder, "link.csv"));
  symlinkSync(join(app.home, "outside/new.csv"), join(folder, "dangling.csv"));
  await app.admin("/segments", segment("berners", profileHas("properties.city", "equals", "Bern")));
  await app.admin("/profiles", { itemId: "ann", properties: { email: "ann@x", city: "Bern" } });
});
afterAll(() => app.stop());

const recurrent = { configType: "recurrent", active: true };
const importingFrom = (itemId: string, source: string) =>
  importing(["email", "age"], { ...recurrent, itemId, properties: { source } });
const exportingTo = (itemId: string, destination: string) => ({
  ...recurrent,
  itemId,
  properties: { destination, segment: "berners", mapping: { 0: "email", 1: "city" }, period: "30ms", delay: 0 },
});
const QUICKLY = "consumer.delay=20&initialDelay=0";
const read = (name: string) => (existsSync(join(folder, name)) ? readFileSync(join(folder, name), "utf8") : undefined);
const executionsOf = async (path: string) => (await app.admin(path)).executions;

test("files are imported once each, and then moved, deleted or left as the source says", async () => {
  writeFiles(folder, {
    "a/x.csv": "moved@x,1\n",
    "a/other.csv": "unnamed@x,1\n",
    "b/bad.csv": "bad@x,old\n",
    "b/good.csv": "deleted@x,1\n",
    "b/notes.txt": "excluded@x,1\n",
    "c/stays.csv": "left@x,1\n",
  });
  symlinkSync(join(app.home, "outside/secret.csv"), join(folder, "b/link.csv"));
  await app.admin(
    "/importConfiguration",
    importingFrom("a", `file://${folder}/a?fileName=x.csv&move=.done&${QUICKLY}`),
  );
  await app.admin("/importConfiguration", importingFrom("b", `file:b?include=.*\\.csv&delete=true&${QUICKLY}`));
  await app.admin("/importConfiguration", importingFrom("c", `file:c?noop=true&${QUICKLY}`));
  const counts = async () => (await app.admin("/importConfiguration")).map(({ executions }) => executions.length);
  await until(async () => Bun.deepEquals(await counts(), [1, 2, 1]));

  await app.restart();
  writeFiles(folder, { "a/x.csv": "again@x,1\n" });
  await until(async () => (await counts())[0] === 2);
  expect(await counts()).toEqual([2, 2, 1]);
  expect((await allProperties(app)).map(({ email }) => email)).toEqual([
    "again@x",
    "ann@x",
    "deleted@x",
    "left@x",
    "moved@x",
  ]);
  expect(["a/x.csv", "a/.done/x.csv", "b/good.csv", "b/.error/bad.csv", "c/stays.csv"].map(read)).toEqual([
    undefined,
    "again@x,1\n",
    undefined,
    "bad@x,old\n",
    "left@x,1\n",
  ]);
  for (const id of "abc") await app.admin(`/importConfiguration/${id}`, undefined, "DELETE");
});

test("an export appends whole lines once in each period, until it is switched off", async () => {
  const file = "out/all-20260310.csv";
  writeFiles(folder, { [file]: "left by Unomi" });
  const configuration = exportingTo(
    "out",
    `file://${folder}/out?fileName=all-\${date:now:yyyyMMdd}.csv&fileExist=Append`,
  );
  await app.admin("/exportConfiguration", configuration);
  await until(async () => (await executionsOf("/exportConfiguration/out")).length === 1);
  app.passDays(0.01);
  await until(async () => (await executionsOf("/exportConfiguration/out")).length === 2);
  expect(await app.admin("/exportConfiguration/out")).toMatchObject({
    status: "SUCCESS",
    executions: [{ extractedProfiles: 1 }, {}],
  });

  await app.admin("/exportConfiguration", { ...configuration, active: false });
  app.passDays(0.01);
  await Bun.sleep(80);
  expect(read(file)).toBe("left by Unomi\nann@x,Bern\nann@x,Bern\n");
  expect(readdirSync(join(folder, "out"))).toHaveLength(1);
});

test("a node does nothing while another has the lease", async () => {
  const lease = spyOn(app.store.cluster, "lease").mockResolvedValue(false);
  await app.admin("/exportConfiguration", exportingTo("leased", "file:.?fileName=leased.csv"));
  await until(() => lease.mock.calls.length > 1);
  expect(read("leased.csv")).toBeUndefined();
  lease.mockRestore();
  await until(() => read("leased.csv") === "ann@x,Bern\n");
  await app.admin("/exportConfiguration/leased", undefined, "DELETE");
});

test("a link that appears after the save is not followed", async () => {
  mkdirSync(join(folder, "later"));
  const lease = spyOn(app.store.cluster, "lease").mockResolvedValue(false);
  await app.admin("/exportConfiguration", exportingTo("later", "file:later/sub?fileName=out.csv"));
  symlinkSync(join(app.home, "outside"), join(folder, "later/sub"));
  lease.mockRestore();
  await until(async () => (await app.admin("/exportConfiguration/later")).status === "ERRORS");
  expect((await executionsOf("/exportConfiguration/later"))[0].problem).toContain("leads outside");
  expect(readdirSync(join(app.home, "outside"))).toEqual(["secret.csv"]);
});

test.each([
  ["file://FOLDER/../outside?fileName=secret.csv", "leads outside"],
  ["file://FOLDER/%2e%2e/outside?fileName=secret.csv", "leads outside"],
  ["file://FOLDER-sibling?fileName=x.csv", "leads outside"],
  ["file://FOLDER?fileName=../outside/secret.csv", "leads outside"],
  ["file://FOLDER/door?fileName=secret.csv", "leads outside"],
  ["file://FOLDER?fileName=link.csv", "leads outside"],
  ["file://FOLDER?fileName=dangling.csv", "leads outside"],
  ["ftp://user:password@ftp.invalid/in", "ftp:// is not supported; use file://"],
  ["FOLDER", "expected an address such as file://"],
  ["file://FOLDER?filename=x.csv", 'unknown option "filename"; the nearest is "fileName"'],
  ["file://FOLDER?fileName=${bean:x}", "${bean:x} is not supported in a file name"],
])("%s is refused as a source and as a destination", async (template, reason) => {
  const endpoint = template.replace("FOLDER", folder);
  const refusal = { status: 400, body: { error: expect.stringContaining(reason) } };
  expect(await app.asAdmin("/importConfiguration", importingFrom("refused", endpoint))).toMatchObject(refusal);
  expect(await app.asAdmin("/exportConfiguration", exportingTo("refused", endpoint))).toMatchObject(refusal);
});

test("a file cannot be moved out of the folder either", async () => {
  expect((await app.asAdmin("/importConfiguration", importingFrom("refused", "file:.?move=door"))).status).toBe(400);
});

test.each([
  ["3s", 3000],
  ["2m30s", 150_000],
  ["1h", 3_600_000],
  ["500ms", 500],
  [750, 750],
  ["soon", undefined],
  ["", undefined],
])("the period %j is %j ms", (given, ms) => expect(durationSchema.safeParse(given).data).toBe(ms));
