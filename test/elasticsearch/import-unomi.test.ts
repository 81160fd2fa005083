import { afterAll, beforeAll, expect, test } from "bun:test";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { testApp } from "../support/app.ts";
import { runVerb } from "../support/binary.ts";
import { scratchHome } from "../support/settings.ts";
import { testStore } from "../support/store.ts";
import { direct, IS_SECURED, SERVER, testIndices } from "./cluster.ts";
import { countOf, FROM_SOURCE, killMidway, runMigration } from "./migrations.ts";
import { countOrders, daysAgo, event, profile, SHOP, session, unomiIndices } from "./unomi-shop.ts";

const { UNOMI_ELASTICSEARCH_ADDRESSES: address, CONTEXTD_ELASTICSEARCH_CA_FILE: caFile = "" } = SERVER;
const unomi = unomiIndices();
const FROM = ["import", "unomi", "--from", `${IS_SECURED ? "https" : "http"}://${address}`, "--prefix", unomi.prefix];
const passwordFile = join(scratchHome({ secret: `${SERVER.UNOMI_ELASTICSEARCH_PASSWORD}\r\n` }), "secret");
const args = IS_SECURED ? [...FROM, "--ca-file", caFile, "--user", "contextd", "--password-file", passwordFile] : FROM;

beforeAll(() => unomi.write(SHOP));
afterAll(unomi.remove);

const writesToUnomi = () =>
  direct.call({
    method: "GET",
    path: `/${unomi.prefix}-*/_stats/indexing`,
    query: { filter_path: "indices.*.total.indexing.index_total,indices.*.total.indexing.delete_total" },
  });

test("a shop is imported, its visitors carry on, and a second run catches up", async () => {
  await using app = await testApp({ realTime: true });
  await app.stop();
  const writes = await writesToUnomi();
  const { counts, warnings, stdout } = await runMigration(args, { home: app.home });
  expect(writes).toHaveProperty("indices");
  expect(await writesToUnomi()).toEqual(writes);
  expect(counts).toMatchObject({
    propertyType: [2, 0, 0, 1],
    conditionType: [2, 0, 0, 1],
    segment: [3, 0, 0, 0],
    rule: [5, 0, 0, 4],
    persona: [1, 0, 0, 1],
    profile: [6, 0, 0, 0],
    session: [2, 0, 0, 0],
    event: [3, 0, 0, 1],
  });
  expect(stdout).toContain("6 profiles, 2 sessions and 3 events");
  const expected = [
    /propertyType city is not as Unomi ships it/,
    /rule modifyAnyConsent is not as Unomi ships it/,
    /conditionType moonCondition is Java code/,
    /segment lunar is not in force/,
    /rule tell-crm uses the Java action crmAction, .* crm.ts/,
    /rule scripted has the refused script "1 \+ 1"/,
    /Groovy action prune/,
    /index \w+-voucher is not one of Unomi's/,
    /event broken .* eventType/,
    /purge will delete up to 1 of the profiles, as org.apache.unomi.profile.purge.inactiveTime is 180/,
  ];
  expect(expected.filter((pattern) => !warnings.some((line) => pattern.test(line)))).toEqual([]);
  expect(warnings.filter((line) => !expected.some((pattern) => pattern.test(line)))).toEqual([]);

  await app.restart();
  const ada = await app.admin("/profiles/ada");
  expect([ada.segments.sort(), ada.scores]).toEqual([["all-keen", "regulars"], { loyalty: 10 }]);
  expect(Object.keys(ada.systemProperties).sort()).toEqual(["lastUpdated", "lists"]);
  expect(ada.properties.announced).toBeUndefined();
  const ben = await app.admin("/profiles/ben");
  expect([ben.itemId, ben.segments, ben.scores]).toEqual(["ben", [], { loyalty: 0 }]);
  expect((await app.admin("/profiles/ada-phone")).properties).toEqual({});
  expect(await app.admin("/profiles/stray")).toMatchObject({ mergedWith: null, properties: { soil: "loam" } });
  expect(await app.admin("/profiles/sessions/ada-phone-old")).toMatchObject({
    profileId: "ada",
    profile: { itemId: "ada" },
  });
  expect(JSON.stringify(await app.admin("/segments/regulars"))).not.toContain("generatedPropertyKey");

  const visit = {
    sessionId: "new",
    events: [{ eventType: "order", scope: "garden" }],
    requiredProfileProperties: ["*"],
  };
  const { body } = await app.send("POST", "/context.json", visit, { cookie: "context-profile-id=ada-phone" });
  expect(body).toMatchObject({ profileId: "ada", profileProperties: { email: "ada@example.org", orders: 3 } });
  expect(body.profileProperties.doubled).toBeUndefined();
  expect((await app.admin("/profiles/ada")).systemProperties.goals).toHaveProperty("firstOrderTargetReached");

  const refused = await runVerb(args, { command: FROM_SOURCE, home: app.home });
  expect([refused.exitCode, refused.stderr]).toEqual([
    1,
    expect.stringContaining("in use by another contextd process"),
  ]);

  // Both sides go on, and the import is run again.
  await app.admin("/privacy/profiles/cleo?purgeAll=true&withData=true", undefined, "DELETE");
  await app.admin("/rules/tell-crm", undefined, "DELETE");
  await app.stop();
  await unomi.write([
    profile("ada", { email: "ada@example.org", orders: 2, soil: "peat" }),
    profile("cleo", { email: "cleo@example.org", nbOfVisits: 2 }),
    profile("dov"),
    session("cleo-new", "cleo"),
    event("view-2", "cleo", "view"),
    event("order-3", "ben", "order"),
    event("order-4", "ben", "order", daysAgo(70)),
    countOrders("purchases"),
  ]);
  const again = await runMigration(args, { home: app.home });
  expect(again.counts).toMatchObject({
    rule: [1, 3, 1, 4],
    profile: [2, 0, 1, 0],
    session: [0, 0, 1, 0],
    event: [2, 0, 1, 0],
  });
  expect(again.warnings).toContain("- The rule tell-crm was deleted here, and stays so.");
  const files = readdirSync(join(app.home, "data"), { recursive: true, withFileTypes: true }).filter((each) =>
    each.isFile(),
  );
  expect(files.filter((file) => readFileSync(join(file.parentPath, file.name)).includes("cleo@"))).toEqual([]);
  await app.restart();
  expect((await app.admin("/profiles/ada")).properties).toMatchObject({ orders: 3, soil: "peat" });
  expect((await app.admin("/profiles/ben")).segments).toContain("regulars");
  expect(await app.store.load("profile", "cleo")).toBeUndefined();
  expect((await app.admin("/rules/count-orders")).actions[0].parameterValues.propertyName).toBe("purchases");

  // The checkpoint does not outlive the store that it describes.
  await app.stop();
  for (const name of ["contextd.db", "journal"]) rmSync(join(app.home, "data", name), { recursive: true });
  expect((await runMigration(args, { home: app.home })).counts.profile).toEqual([7, 0, 0, 0]);
});

test("on Elasticsearch it runs beside a serving node, with the account of the settings", async () => {
  const indices = testIndices();
  await using cleanUp = new AsyncDisposableStack();
  cleanUp.defer(indices.remove);
  await using app = await testApp({ realTime: true, env: indices.env });
  await app.visit("ada", [], { sessionId: "early" });
  await runMigration(FROM, { home: app.home, env: indices.env });
  const { properties, segments } = await app.admin("/profiles/ada");
  expect([properties.email, segments.sort()]).toEqual(["ada@example.org", ["all-keen", "regulars"]]);
  expect(Date.now() - Date.parse(properties.lastVisit)).toBeLessThan(3_600_000);
  expect((await app.visit("ada-phone")).profileId).toBe("ada");
});

test("after kill -9 it goes on where it was, and misses nothing", async () => {
  const views = Array.from({ length: 9000 }, (_, index) => event(`many-${index}`, "ben", "view"));
  await unomi.write(views);
  // Rewriting leaves long gaps in a shard's numbers.
  await unomi.write(views.slice(0, 5000));
  const home = scratchHome();
  const { _shards: before } = await direct.call<{ _shards: { total: number } }>({
    method: "GET",
    path: `/${unomi.prefix}-profile,${unomi.prefix}-session-*/_count`,
  });
  expect(await killMidway(args, home, {}, "unomi-import", before.total + 3)).toBe("SIGKILL");
  const [written = 0] = (await runMigration(args, { home })).counts.event;
  expect(written).toBeGreaterThan(0);
  expect(written).toBeLessThan(9000);
  await using store = await testStore({ folder: join(home, "data") });
  const { count } = await direct.call<{ count: number }>({ method: "GET", path: `/${unomi.prefix}-event-*/_count` });
  expect(await countOf(store, "event")).toBe(count - 1);
});

test.if(IS_SECURED).each([
  [[], "", /not trusted.*--ca-file/],
  [["--insecure"], "", /wants a user and a password.*--password-file/],
  [["--insecure", "--user", "contextd", "--password-file", "-"], "wrong\n", /refused the password of "contextd"/],
  [
    ["--insecure", "--user", "contextd", "--password-file", "-", "--prefix", "none"],
    SERVER.UNOMI_ELASTICSEARCH_PASSWORD,
    /no index none-profile/,
  ],
])("with %j it stops with one line, and leaves nothing", async (more, stdin, reason) => {
  const { exitCode, stderr, home } = await runVerb([...FROM, ...more], { command: FROM_SOURCE, stdin });
  expect([exitCode, stderr.trimEnd().split("\n"), readdirSync(home)]).toEqual([1, [expect.stringMatching(reason)], []]);
});
