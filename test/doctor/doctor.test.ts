import { expect, test } from "bun:test";
import { hash } from "node:crypto";
import { chmodSync, existsSync } from "node:fs";
import { join } from "node:path";
import { loadSettings } from "../../src/config/settings.ts";
import { diagnose } from "../../src/doctor/doctor.ts";
import { DAY_MS } from "../../src/model/time.ts";
import { testApp } from "../support/app.ts";
import { freePorts } from "../support/binary.ts";
import { testCertificate } from "../support/certificates.ts";
import { did, segment, typed } from "../support/definitions.ts";
import { type Setup, testSettings } from "../support/settings.ts";

const now = Date.now();
const SECRETS = { UNOMI_ROOT_PASSWORD: "a long password", UNOMI_THIRDPARTY_PROVIDER1_KEY: "0123456789abcdef" };
const careful = (setup: Setup = {}) => testSettings({ ...setup, env: { ...SECRETS, ...setup.env } });
const examine = (setup: Setup) => diagnose({ settings: careful(setup), now });
const file = (name: string, content: string) => ({ files: { [name]: content } });
const expiringIn = (days: number) => file("etc/keystore", testCertificate("a", now - (3650 - days) * DAY_MS).pem);

test("a fresh home fails for its two factory secrets, and is left untouched", async () => {
  const settings = testSettings();
  const { passed, findings } = await diagnose({ settings, now });
  expect(passed).toBe(false);
  expect(findings.filter(({ level }) => level === "unsafe").map(({ fix }) => fix)).toEqual([
    expect.stringContaining("org.apache.unomi.security.root.password"),
    expect.stringContaining("org.apache.unomi.thirdparty.provider1.key"),
  ]);
  expect(existsSync(settings.home.data)).toBe(false);
});

test("with those changed it passes, and whatever is not well names its fix", async () => {
  const { passed, findings } = await examine({});
  expect(passed).toBe(true);
  expect(findings.filter(({ level, fix }) => (level === "ok") === Boolean(fix))).toEqual([]);
});

test.each<[string, string, Setup]>([
  [
    "unsafe",
    "ann has the factory password",
    file("etc/users.properties", `ann={CRYPT}${hash("sha1", "karaf")}{CRYPT}`),
  ],
  ["warning", "does not use it", file("etc/users.properties", "ann=a long password,ROLE_UNOMI_ADMIN")],
  ["warning", "ann has no role", file("etc/users.properties", "ann=a long password,_g_:misspelt")],
  ["warning", "ann has no role", file("etc/users.properties", "ann=a long password,viewer")],
  ["warning", "ann has viewer access, but", file("etc/users.properties", "ann=a long password,ROLE_UNOMI_VIEWER,ssh")],
  ["broken", "users.properties:1", file("etc/users.properties", "ann={CRYPT}?{CRYPT}")],
  ["unsafe", "accepted from anywhere", { properties: { "contextd.security.allowFactorySecrets": true } }],
  ["warning", "may call from anywhere", { env: { UNOMI_THIRDPARTY_PROVIDER1_IPADDRESSES: "*.*.*.*" } }],
  ["broken", '"localhost" is not an address', { env: { UNOMI_THIRDPARTY_PROVIDER1_IPADDRESSES: "localhost" } }],
  ["unsafe", "counts as a trusted proxy", { env: { CONTEXTD_HTTP_TRUSTED_PROXIES: "0.0.0.0/0" } }],
  ["warning", "Browsers refuse a cookie", { env: { UNOMI_PROFILE_COOKIE_DOMAIN: "example.org" } }],
  ["unsafe", "The certificate expired on", expiringIn(-1)],
  ["warning", "The certificate expires on", expiringIn(10)],
  ["unsafe", "not removed", { env: { UNOMI_SECURITY_SANITIZEPERSONALIZATIONCONDITIONS: "false" } }],
  ["unsafe", "filter is off", { env: { UNOMI_SCRIPTING_FILTER_ACTIVATED: "false" } }],
  ["unsafe", "Every MVEL expression", { properties: { "org.apache.unomi.scripting.filter.mvel.allow": "" } }],
  ["unsafe", "is too broad", file("etc/mvel-allow.json", '[".*"]')],
  ["unsafe", "is too broad", file("etc/mvel-allow.json", '["\\\\Qscore + \\\\E.+"]')],
  ["unsafe", "is too broad", file("plugins/p/META-INF/cxs/expressions/mvel.json", '["profile.*"]')],
  ["warning", "forbid list lets", file("etc/mvel-forbid.json", "[]")],
  ["broken", "ognl-allow.json", file("etc/ognl-allow.json", "[")],
  ["unsafe", "type filter is so broad", { env: { UNOMI_ALLOW_SCRIPTING_CLASSES: "java.*" } }],
  ["broken", "is no SQLite database", file("data/contextd.db", "something else entirely")],
  ["broken", "cannot be reached", { env: { UNOMI_ELASTICSEARCH_ADDRESSES: `127.0.0.1:${freePorts(1)}` } }],
  ["warning", "IP database cannot be used", file("etc/GeoLite2-City.mmdb", "half")],
  ["note", "properties: org.apache.unomi.hazelcast.x.", { properties: { "org.apache.unomi.hazelcast.x": 1 } }],
  [
    "note",
    "properties: log4j2.* (90).",
    { properties: Object.fromEntries(Array.from({ length: 90 }, (_, n) => [`log4j2.logger.part${n}`, 1])) },
  ],
])("%s: %s", async (level, words, setup) => {
  const { findings, passed } = await examine(setup);
  expect(findings.filter(({ check, message }) => check !== "definitions" && message.includes(words))).toMatchObject([
    { level },
  ]);
  expect(passed).toBe(level === "warning" || level === "note");
});

test("a narrow allow pattern is no finding", async () => {
  const { findings } = await examine(file("etc/mvel-allow.json", '["\\\\Qsession.size + \\\\E\\\\d+"]'));
  expect(findings.filter(({ check }) => check === "scripting")).toMatchObject([{ level: "ok" }]);
});

test.each([
  [0o600, ["ok"]],
  [0o644, ["warning"]],
  [0o666, ["unsafe", "warning"]],
])("a file with a secret and mode %o is %j", async (mode, levels) => {
  const settings = careful({ properties: { "org.apache.unomi.mail.server.password": "secret" } });
  chmodSync(join(settings.home.etc, "unomi.custom.system.properties"), mode);
  const { findings } = await diagnose({ settings, now });
  expect(findings.filter(({ check }) => check === "permissions").map(({ level }): string => level)).toEqual(levels);
});

test("a running server reports its store's own fault", async () => {
  const { findings } = await diagnose({
    settings: careful(),
    storeHealth: { fault: "the disk is full", details: {} },
    now,
  });
  expect(findings[0]).toMatchObject({ level: "broken", message: "Writes are failing: the disk is full" });
});

test("a definition that cannot work is named with its remedy, beside a running server and by that server", async () => {
  await using app = await testApp();
  const inSession = typed("sessionPropertyCondition", { propertyName: "size", comparisonOperator: "exists" });
  await app.admin("/segments", segment("long-visits", inSession));
  await app.admin("/segments", segment("fine", did("order")));
  const outside = await diagnose({ settings: loadSettings({ home: app.home, env: {} }), now });
  for (const { findings } of [outside, await app.admin("/doctor")]) {
    expect(findings.filter(({ check }) => check === "definitions")).toMatchObject([
      { level: "warning", message: expect.stringMatching(/"long-visits".*reads the session.*with a rule/) },
    ]);
  }
});
