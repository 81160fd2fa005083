import { afterAll, beforeAll, expect, spyOn, test } from "bun:test";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Unavailable } from "../../../src/model/errors.ts";
import { type TestApp, testApp } from "../../support/app.ts";
import { ADMIN } from "../../support/binary.ts";
import { filesHolding, finished, importCsv, importing, postForm, upload } from "../../support/csv.ts";
import { increment, on, profileHas, rule, set, view } from "../../support/definitions.ts";
import { SAVED_FORMS } from "../../support/saved-forms.ts";
import { until } from "../../support/until.ts";

let app: TestApp;
beforeAll(async () => {
  app = await testApp({ properties: { "contextd.limits.profileBytes": 5000, "contextd.limits.uploadBytes": 500_000 } });
  await app.admin("/rules", rule("views", on("view"), increment("views")));
});
afterAll(() => app.stop());

const having = async (property: string, value: string) =>
  (await app.admin("/profiles/search", { condition: profileHas(`properties.${property}`, "equals", value), limit: -1 }))
    .list;
const propertiesOf = async (email: string) => (await having("email", email)).map(({ properties }) => properties);
const waitingUploads = () => readdirSync(join(app.home, "data/tmp/unomi_oneshot_import_configs"));

test("a float column is imported", async () => {
  await app.admin("/profiles/properties", { metadata: { id: "height" }, target: "profiles", type: "float" });
  await importCsv(app, importing(["email", "height"]), "float@x,1.825\n");
  expect(await propertiesOf("float@x")).toEqual([{ email: "float@x", height: 1.825 }]);
});

test("an upload by one of Unomi's configurations may be saved in any form, with a title", async () => {
  const configuration = importing(["email", "city", "birthDate", "height"], { hasHeader: true, columnSeparator: ";" });
  for (const [index, [, save]] of SAVED_FORMS.entries()) {
    const text = `Customers\nmail;town;born;m\nform${index}@x;Zürich;01/02/1990;1,825\nother@x;Bern;13/02/1990;1,7\n`;
    expect(await importCsv(app, configuration, save(text))).toMatchObject({ successCount: 2, failureCount: 0 });
    expect(await propertiesOf(`form${index}@x`)).toMatchObject([
      { city: "Zürich", birthDate: "1990-02-01", height: 1.825 },
    ]);
  }
});

test("rows with one identifier apply in order to one profile, whatever its case", async () => {
  const text = "twice@x,Bern,\nTWICE@x,Chur,\ngone@x,Bern,\ngone@x,,true\nback@x,Bern,\nback@x,,true\nback@x,Sion,\n";
  await importCsv(app, importing(["email", "city"], { hasDeleteColumn: true }), text);
  const cities = async (email: string) => (await propertiesOf(email)).map(({ city }) => city);
  expect(await Promise.all(["twice@x", "gone@x", "back@x"].map(cities))).toEqual([["Chur"], [], ["Sion"]]);
});

test("two files at once make one profile of the person whom both hold", async () => {
  const files = ["one", "two"].map((itemId) => importCsv(app, importing(["email"], { itemId }), "both@x\n"));
  await Promise.all(files);
  expect(await propertiesOf("both@x")).toHaveLength(1);
});

test("each rejected row has its line and its reason, and the rest are imported", async () => {
  for (const itemId of ["twin1", "twin2"]) await app.admin("/profiles", { itemId, properties: { email: "twin@x" } });
  const text = `"two\nlines",good@x\n"open,a@x\nBern,twin@x\nBern,\n${"x".repeat(6000)},large@x\nBern,last@x`;
  const outcome = await importCsv(app, importing(["city", "email"], { mergingProperty: "email" }), text);
  expect(outcome).toMatchObject({ status: "WITH_ERRORS", successCount: 2, bytesRead: text.length });
  expect(outcome.errors.map(({ lineNb, reason }) => `${lineNb}: ${reason}`)).toEqual([
    "3: a quote is opened and not closed",
    "4: several profiles have this email",
    "5: email, on which rows are matched, needs one value",
    "6: the profile would grow past 5000 bytes (contextd.limits.profileBytes)",
  ]);
});

test("a row of totals is no person, and somebody called Total is one", async () => {
  const outcome = await importCsv(
    app,
    importing(["lastName", "email", "age"], { mergingProperty: null }),
    "Total,t@example.com,30\nTotal,,30",
  );
  expect([outcome.successCount, outcome.errors.map(({ reason }) => reason)]).toEqual([
    1,
    ['"Total" starts a row of totals, which is no person'],
  ]);
});

test("five executions and 200 errors are kept", async () => {
  await app.admin("/importConfiguration", importing(["email", "age"]));
  for (let rows = 201; rows <= 206; rows++) await upload(app.url, "people", "a@x,old\n".repeat(rows));
  await finished(app);
  const { executions } = await app.admin("/importConfiguration/people");
  expect(executions.map(({ failureCount }) => failureCount)).toEqual([202, 203, 204, 205, 206]);
  expect(executions[4].errors).toHaveLength(200);
});

test("rules hear of a row that changes a profile, and not of one that does not", async () => {
  await app.admin("/rules", rule("greet", on("profileUpdated"), set("properties.greeted", "yes")));
  await importCsv(app, importing(["email", "city"]), "heard@x,Bern\n");
  await app.admin("/rules", rule("greet", on("profileUpdated"), set("properties.greeted", "again")));
  await importCsv(app, importing(["email", "city"]), "heard@x,Bern\n");
  await app.admin("/rules/greet", undefined, "DELETE");
  expect(await propertiesOf("heard@x")).toEqual([{ email: "heard@x", city: "Bern", greeted: "yes" }]);
});

test("what visitors write during an import stays", async () => {
  await app.admin("/profiles", { itemId: "busy", properties: { email: "busy@x" } });
  const text = Array.from({ length: 100 }, (_, row) => `busy@x,city${row}\n`).join("");
  const running = importCsv(app, importing(["email", "city"]), text);
  let views = 0;
  for (; Bun.peek.status(running) === "pending"; views++) await app.visit("busy", [view]);
  expect(await propertiesOf("busy@x")).toMatchObject([{ city: "city99", views }]);
});

test("a row follows its profile into a merge that happens after the look-up", async () => {
  await app.admin("/profiles", { itemId: "absorbed", properties: { email: "merged@x" } });
  const scan = app.store.scan;
  using _ = spyOn(app.store, "scan").mockImplementationOnce(async function* (selection) {
    const found = await Array.fromAsync(scan(selection));
    await app.admin("/profiles", { itemId: "master", properties: { email: "merged@x" } });
    await app.admin("/profiles", { itemId: "absorbed", mergedWith: "master", properties: { email: null } });
    yield* found;
  });
  await importCsv(app, importing(["email", "city"]), "merged@x,Thun\n");
  expect((await having("city", "Thun")).map(({ itemId }) => itemId)).toEqual(["master"]);
});

test("a batch that the store broke off is finished after a restart, each row once", async () => {
  const commit = app.store.commit;
  let commits = 0;
  spyOn(app.store, "commit").mockImplementation((changes) =>
    ++commits > 30 ? Promise.reject(new Unavailable("the disk is full")) : commit(changes),
  );
  await app.admin("/importConfiguration", importing(["company"], { mergingProperty: null }));
  await upload(app.url, "people", "Resumed\n".repeat(100));
  await until(() => app.log.lines.some(({ message }) => message === "An import will go on shortly"));
  expect(await having("company", "Resumed")).toHaveLength(30);
  await app.restart();
  expect(await finished(app)).toMatchObject({ status: "SUCCESS", successCount: 100 });
  expect(await having("company", "Resumed")).toHaveLength(100);
});

test("deleting a configuration calls its import off and deletes the file", async () => {
  using _ = spyOn(app.store, "commit").mockRejectedValue(new Unavailable("the disk is full"));
  await app.admin("/importConfiguration", importing(["email"]));
  await upload(app.url, "people", "never@x\n");
  expect(waitingUploads()).toHaveLength(1);
  await app.admin("/importConfiguration/people", undefined, "DELETE");
  expect([waitingUploads(), await app.admin("/importConfiguration/people/progress")]).toEqual([[], undefined]);
});

test("an erasure leaves no byte of the person in uploads or rejected rows", async () => {
  const email = "erased.person@example.com";
  await importCsv(app, importing(["email", "age"]), `${email},34\n${email},old\nother@x,${email}\n`);
  const [{ itemId }] = await having("email", email);
  await app.restart();
  await app.admin(`/privacy/profiles/${itemId}?purgeAll=true`, undefined, "DELETE");
  expect(filesHolding(app.home, email)).toEqual([]);
  expect((await finished(app)).errors).toEqual(
    [2, 3].map((lineNb) => ({ errorCode: "DATA_TYPE", lineContent: "", lineNb })),
  );
});

test("a preview gives a configuration that imports the file", async () => {
  const text = "Members\nE-Mail;Points\npreviewed@x;1.250\n";
  const preview = async (query: string) =>
    (await postForm(app.url, `/preview${query}`, { file: new Blob([text]) })).json();
  expect(await preview("")).toMatchObject({
    rows: [["previewed@x", "1.250"]],
    doubts: [{ option: "decimalSeparator" }],
  });
  await importCsv(app, (await preview("?decimalSeparator=,")).configuration, text);
  expect(await propertiesOf("previewed@x")).toEqual([{ email: "previewed@x", points: 1250 }]);
});

const part = (name: string) => `--cut\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n`;
const id = `${part("importConfigId")}people\r\n`;
test.each([
  ["that breaks off in the file", `${id}${part("file")}cut@x\n`, 400],
  ["that breaks off after the file", `${part("file")}cut@x\n\r\n${part("importConfigId")}peo`, 400],
  ["with two files", `${id}${part("file")}cut@x\r\n${part("file")}cut@x\r\n--cut--\r\n`, 400],
  ["that is not multipart at all", "cut@x", 400],
  ["that is too large", `${id}${part("file")}${"cut@x\n".repeat(100_000)}\r\n--cut--\r\n`, 413],
])("a form %s is refused, and nothing of it is kept", async (_, body, status) => {
  await app.admin("/importConfiguration", importing(["email"]));
  const headers = { ...ADMIN, "content-type": "multipart/form-data; boundary=cut" };
  expect((await app.send("POST", "/cxs/importConfiguration/oneshot", body, headers)).status).toBe(status);
  expect([waitingUploads(), await propertiesOf("cut@x")]).toEqual([[], []]);
});

test.each([
  [{ properties: { mapping: {} } }, "properties.mapping: names no column"],
  [{ mergingProperty: "city" }, 'mergingProperty: "city" is not in properties.mapping'],
  [{ columnSeparator: ";;" }, "columnSeparator: expected one character, other than a quote or a line break"],
])("an upload for the configuration %j is refused", async (fault, error) => {
  await app.admin("/importConfiguration", importing(["email"], fault));
  expect(await (await upload(app.url, "people", "a@x\n")).json()).toMatchObject({ error });
});
