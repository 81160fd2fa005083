import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { lifetimesOf } from "../../src/config/protocol.ts";
import { baseFileText } from "../../src/config/starter-files.ts";
import { testApp } from "../support/app.ts";
import { typed } from "../support/definitions.ts";
import { testSettings } from "../support/settings.ts";

const BASE = "etc/custom.system.properties";
const key = (name: string) => `org.apache.unomi.${name}.purge.existTime`;
const ofUnomi2 = (event = "-1") =>
  `org.apache.unomi.scopes.refresh.interval=1000\n${key("monthly.index")}=12\n${key("session")}=-1\n${key("event")}=${event}\n`;

test.each([
  ["no files", {}, {}, "1: 12 months, 12 months"],
  ["contextd's own files", { [BASE]: baseFileText() }, { [key("event")]: 3 }, "1: 3 months, 3 months"],
  ["those, with the switch", { [BASE]: baseFileText() }, { "contextd.protocol": 2 }, "2: 360 days, 360 days"],
  ["Unomi 2's", { [BASE]: ofUnomi2() }, {}, "2: 360 days, 360 days"],
  ["Unomi 2's, edited", { [BASE]: ofUnomi2("12") }, { [key("session")]: 90 }, "2: 90 days, 12 days"],
  ["Unomi 2's, with no limit", { [BASE]: ofUnomi2() }, { [key("monthly.index")]: -1 }, "2: ever, ever"],
  ["Unomi 2.0's", { [BASE]: `${key("monthly.index")}=2` }, {}, "2: 60 days, 60 days"],
  ["Unomi 2's, with the switch off", { [BASE]: ofUnomi2("3") }, { "contextd.protocol": 1 }, "1: 3 months, 3 months"],
  ["Unomi 2's, beside a released store", { [BASE]: ofUnomi2(), "data/contextd.db": "" }, {}, "1: ever, ever"],
])("%s: the protocol, and how long sessions and events are kept", (_, files, properties, expected) => {
  const settings = testSettings({ files, properties });
  const lifetimes = Object.values(lifetimesOf(settings)).map((each) => (each ? `${each.amount} ${each.unit}` : "ever"));
  expect(`${settings.protocol}: ${lifetimes.join(", ")}`).toBe(expected);
});

test.each([
  [1, [2, 2]],
  [2, [3, 1]],
])("under protocol %d, a purge time of 3 leaves %j sessions and events", async (protocol, left) => {
  await using app = await testApp({ properties: { "contextd.protocol": protocol, [key("event")]: 3 } });
  await app.engine.jobs.runDue();
  for (const daysAgo of [0, 10, 200]) {
    const path = `/context.json?timestamp=${app.clock() - daysAgo * 86_400_000}`;
    await app.send("POST", path, { sessionId: `s${daysAgo}`, events: [{ eventType: "click" }] });
  }
  app.passDays(1);
  await app.engine.jobs.runDue();
  const count = (kind: string) => app.admin(`/query/${kind}/count`, typed("matchAllCondition"));
  expect([await count("session"), await count("event")]).toEqual(left);
});

test("Unomi 2's etc/ keeps its protocol through a restart, and a released data folder keeps protocol 1", async () => {
  await using app = await testApp({ files: { [BASE]: ofUnomi2() } });
  await app.restart();
  const database = readFileSync(join(import.meta.dir, "../store/released/format-1/contextd.db"));
  await using released = await testApp({ files: { [BASE]: ofUnomi2(), "data/contextd.db": database } });
  await released.restart();
  expect([app.engine.protocol, released.engine.protocol]).toEqual([2, 1]);
});

test("Unomi 3's names for the keystore's passwords win", () => {
  const properties = { "org.ops4j.pax.web.ssl.keystore.password": "a", "org.ops4j.pax.web.ssl.key.password": "b" };
  expect(testSettings({ properties }).tls).toMatchObject({ password: "a", keyPassword: "b" });
});
