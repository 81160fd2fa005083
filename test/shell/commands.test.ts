import { afterAll, beforeAll, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type TestApp, testApp } from "../support/app.ts";
import { until } from "../support/until.ts";
import { connect } from "./client.ts";

const HOSTILE = "\x1b]0;owned\x07\x9b2J\nforged";
const onEvent = (eventTypeId: string) => ({ type: "eventTypeCondition", parameterValues: { eventTypeId } });
const rule = (id: string, more = {}) => ({ metadata: { id, name: id }, condition: onEvent("buy"), ...more });
const segment = (id: string, condition: object) => ({ metadata: { id, name: id, scope: "shop" }, condition });
const EVERYONE = { type: "matchAllCondition" };

let app: TestApp;
let shell: Awaited<ReturnType<typeof connect>>;

beforeAll(async () => {
  app = await testApp({
    files: {
      "plugins/shop/META-INF/cxs/rules/welcome.json": JSON.stringify(rule("welcome")),
      "plugins/shop/META-INF/cxs/rules/farewell.json": JSON.stringify(rule("farewell")),
    },
  });
  await app.admin("/segments", segment("everyone", EVERYONE));
  await app.visit("ann", [{ itemId: "first", eventType: "view", scope: "shop" }]);
  app.passDays(1);
  await app.visit("ann", [{ itemId: "second", eventType: "buy", scope: "shop" }]);
  app.passDays(1);
  await app.visit("bob", [{ itemId: "third", eventType: "view", scope: "shop" }]);
  shell = await connect(app.sshPort);
});
afterAll(() => app.stop());

test.each([
  ["profile-list", "ID,Scope,Segments,Consents,Last visit,Last update"],
  ["session-list", "ID,Scope,Last event,Duration,Profile,Timestamp"],
  ["event-list", "ID,Type,Session,Profile,Timestamp,Scope,Persistent"],
  ["event-search ann", "ID,Type,Session,Profile,Timestamp,Scope,Persistent"],
  [
    "rule-list",
    "Activated,Hidden,Read-only,Identifier,Scope,Name,Tags,System tags,Executions,Conditions [ms],Actions [ms]",
  ],
  ["segment-list", "Enabled,Hidden,Id,Scope,Name,System tags"],
  ["action-list", "Id,Name,System tags"],
  ["condition-list", "Id,Name,System tags"],
])("%s has Unomi's columns, as a table and as CSV", async (command, headings) => {
  const [heading = "", line, ...rows] = await shell.lines(`unomi:${command}`);
  expect(heading.split("│").map((cell) => cell.trim())).toEqual(headings.split(","));
  expect(line).toMatch(/^─+(┼─+)+$/);
  expect(rows.length).toBeGreaterThan(0);
  const csv = await shell.lines(`unomi:${command} --csv`);
  expect([csv[0], csv.length - 1]).toEqual([headings, rows.length]);
});

test("lists are ordered, limited and filtered", async () => {
  const ids = async (command: string) =>
    (await shell.lines(`${command} --csv`)).slice(1).map((row) => row.split(",")[0]);
  expect(await ids("profile-list")).toEqual(["bob", "ann"]);
  expect(await ids("session-list 1")).toEqual(["bob-session"]);
  expect(await ids("event-list 10 view")).toEqual(["third", "first"]);
  expect((await ids("event-search ann")).filter((id) => /first|second/.test(`${id}`))).toEqual(["first", "second"]);
  expect((await shell.lines("event-search --csv ann buy"))[1]).toBe(
    "second,buy,ann-session,ann,Wed Mar 11 12:00:00 UTC 2026,shop,true",
  );
  const total = app.engine.catalog.list("rule").length;
  expect((await shell.lines("rule-list 1"))[0]).toContain(`WARNING: these are the first 1 of ${total} rules`);
});

test("an item is printed as it is stored", async () => {
  expect(JSON.parse((await shell.run("profile-view ann")).stdout)).toEqual(await app.admin("/profiles/ann"));
  for (const [noun, id] of Object.entries({
    session: "ann-session",
    event: "first",
    rule: "welcome",
    segment: "everyone",
    action: "setPropertyAction",
    condition: "booleanCondition",
  })) {
    expect(JSON.parse((await shell.run(`${noun}-view ${id}`)).stdout).itemId).toBe(id);
    expect(await shell.run(`${noun}-view nope`)).toMatchObject({
      status: 1,
      stdout: `The ${noun} "nope" was not found.\n`,
    });
  }
});

test.each([
  ["profile-view", "the argument profile is required"],
  ["rule-watch", "the argument ruleIds is required"],
  ["profile-list many", 'maxEntries is "many"'],
  ["profile-list --json", "there is no option --json"],
  ["version 2", "one argument too many"],
  ["unomi:rule-lst", 'the nearest is "unomi:rule-list"'],
  ["/bin/sh -c id", "unknown command"],
  ["migrate 1.5.0", "contextd import unomi"],
  ["metrics:deactivate", "cannot be turned off"],
  ["deploy-definition other", "must be one of shop, *"],
])("%s fails and says why", async (command, reason) => {
  expect(await shell.run(command)).toEqual({ status: 1, stdout: "", stderr: expect.stringContaining(reason) });
});

test("stored text reaches neither the terminal nor a spreadsheet", async () => {
  const { channel, said, ended } = await shell.start("event-tail");
  await until(() => said.stdout.includes("---"));
  const event = { itemId: "odd", itemType: "event", eventType: "=1+1;@x", scope: HOSTILE } as const;
  const stored = { ...event, timeStamp: "2027-01-01T00:00:00Z", properties: { [HOSTILE]: HOSTILE }, persistent: true };
  await app.store.commit([{ kind: "event", id: "odd", item: stored }]);
  app.engine.eventFeed.publish({ event: stored, rules: [] });
  await until(() => said.stdout.includes("odd"));
  channel.close();
  await ended;
  const { stdout } = await shell.run("event-list 1; event-list --csv 1; event-view odd");
  expect(`${said.stdout}${stdout}`.replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
  expect(stdout).not.toContain("\nforged");
  expect(stdout).toContain("odd,'=1+1;'@x,");
  expect(JSON.parse((await shell.run("event-view odd")).stdout).scope).toBe(HOSTILE);
});

test("the tails show events and rules as they happen, and let go when the reader does", async () => {
  await app.admin("/rules", rule("once", { raiseEventOnlyOnceForProfile: true }));
  const tails = await Promise.all(["event-tail", "event-tail true", "rule-tail", "rule-watch once"].map(shell.start));
  await until(() => tails.every(({ said }) => said.stdout.includes("---")));
  for (const itemId of ["a", "b"]) await app.visit("cat", [{ itemId, eventType: "buy", scope: "shop" }]);
  await until(() => tails.every(({ said }) => said.stdout.split(/\|buy /).length > 2));
  const [events = [], internal = [], rules = [], watched = []] = tails.map(({ said }) =>
    said.stdout.split("\n").map((line) => line.split("|")),
  );
  expect(events[0]?.map((cell) => cell.length)).toEqual([36, 14, 36, 36, 29, 15, 5, 0]);
  expect(events.some((row) => row[6] === "false")).toBe(false);
  expect(internal.some((row) => row[1] === "profileUpdated")).toBe(true);
  expect(rules.filter((row) => row[0]?.trim() === "once")).toHaveLength(1);
  expect(watched.slice(2, -1).map((row) => row[0]?.trim())).toEqual(["EVALUATE", "EXECUTE", "EVALUATE", "AR PROFILE"]);
  for (const { channel } of tails) channel.close();
  await until(() => !app.engine.eventFeed.watched);
});

test("a segment that others build on is kept, unless validate is false", async () => {
  const inEveryone = { type: "profileSegmentCondition", parameterValues: { segments: ["everyone"], matchType: "in" } };
  await app.admin("/segments", segment("inner", inEveryone));
  expect(await shell.run("segment-remove everyone")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/segment inner/),
  });
  expect(app.engine.catalog.get("segment", "everyone")).toBeDefined();
  await shell.lines("segment-remove everyone false");
  expect(app.engine.catalog.get("segment", "everyone")).toBeUndefined();
  for (const id of ["everyone", "inner"]) expect((await app.admin(`/revisions/segment/${id}`))[0].user).toBe("karaf");
});

test("definitions are removed and loaded again, by arguments or by answers", async () => {
  const present = () => ["welcome", "farewell"].filter((id) => app.engine.catalog.get("rule", id));
  expect(await shell.run("undeploy-definition shop")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/no type was given/),
  });
  await shell.lines("undeploy-definition * * *");
  expect(present()).toEqual([]);
  expect((await shell.run("deploy-definition", "1\nrules\n2\n")).stdout).toEndWith("Loaded the rule welcome.\n");
  expect(present()).toEqual(["welcome"]);
  expect((await app.admin("/revisions/rule/welcome")).slice(0, 2)).toMatchObject([
    { user: "karaf" },
    { user: "karaf" },
  ]);
});

test("changes are made and audited, without e-mail addresses", async () => {
  await app.admin("/profiles", { itemId: "eve@example.org" });
  await shell.lines("profile-remove eve@example.org; rule-remove welcome; rule-reset-stats; rule-list");
  expect(await app.store.load("profile", "eve@example.org")).toBeUndefined();
  expect(app.engine.catalog.get("rule", "welcome")).toBeUndefined();
  expect((await app.admin("/revisions/rule/welcome"))[0]).toMatchObject({ user: "karaf", definition: null });
  expect(await app.admin("/rules/statistics")).toEqual({});
  const audit = readFileSync(join(app.home, "data/security/audit.log"), "utf8").trim().split("\n");
  expect(audit.slice(-3).map((line) => JSON.parse(line))).toMatchObject([
    { user: "karaf", door: "ssh", command: expect.stringMatching(/^unomi:profile-remove sha256:\w+$/), status: "done" },
    { command: "unomi:rule-remove welcome" },
    { command: "unomi:rule-reset-stats" },
  ]);
});

test("stop turns visitors away until start, and leaves the admin API open", async () => {
  const statuses = async () => [
    (await app.send("GET", "/health")).status,
    (await app.send("GET", "/context.json?sessionId=s")).status,
    (await app.asAdmin("/rules")).status,
  ];
  await shell.lines("unomi:stop");
  expect(await statuses()).toEqual([503, 503, 200]);
  await shell.lines("unomi:start");
  expect(await statuses()).toEqual([200, 200, 200]);
});

test("metrics count from the console's last reset, and settings keep their secrets", async () => {
  const failures = async () => JSON.parse((await shell.run("metrics:view sign_in_failures_total")).stdout);
  await connect(app.sshPort, { password: "wrong" }).catch(() => {});
  expect(await failures()).toMatchObject({ value: 1, byLabel: { 'reason="wrong-credentials"': 1 } });
  await shell.lines("metrics:reset");
  expect((await failures()).value).toBe(0);
  expect(await app.admin("/metrics")).toContain('sign_in_failures_total{reason="wrong-credentials"} 1');
  expect(await shell.lines("metrics:list --csv")).toContain("contextd_sign_in_failures_total,0,Refused sign-ins");
  expect(await shell.lines("config:list root.password")).toEqual([expect.stringMatching(/root\.password = \*+ /)]);
});
