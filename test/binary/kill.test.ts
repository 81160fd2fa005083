import { expect, test } from "bun:test";
import fc from "fast-check";
import { range } from "../store/items.ts";
import { ADMIN, type Server, startServer } from "../support/binary.ts";
import {
  and,
  eventHas,
  inSegment,
  login,
  loginRule,
  on,
  profileHas,
  rule,
  segment,
  set,
} from "../support/definitions.ts";
import { until } from "../support/until.ts";
import { ask, clients, countingRule, everything, Views, visit } from "./traffic.ts";

const KILLS = 50;
const RANKED = 1000;
const ROWS = 1200;

test("200 views of one visitor, 8 at a time, count 200, also after kill -9", async () => {
  const server = await startServer();
  await ask(server, "/rules", countingRule);
  const views = new Views();
  let left = 200;
  await clients(8, async () => left-- > 0 && views.send(server, "ann"));
  await server.stop("SIGKILL");

  await using restarted = await startServer({ home: server.home });
  expect((await ask(restarted, "/profiles/ann")).properties.views).toBe(200);
  await views.expectStored(restarted);
});

/** People who log in on a laptop, then browse on a phone and log in there. */
class Merges {
  readonly acknowledged = new Set<string>();
  private people = 0;

  async send(server: Server) {
    const person = `person${++this.people}`;
    const steps = [
      ["laptop", login(person)],
      ["phone", { eventType: "browse" }],
      ["phone", login(person)],
    ] as const;
    for (const [device, event] of steps) {
      if ((await visit(server, `${person}-${device}`, event))?.status !== 200) return false;
    }
    return this.acknowledged.add(person);
  }

  async expectWholeOrNotBegun(server: Server) {
    const profiles = new Map((await everything(server, "profiles")).map((profile) => [profile.itemId, profile]));
    let owners = new Set<string>();
    // While the store is busy a history moves in the background, and a start goes on with that.
    await until(async () => {
      const browsing = [...(await everything(server, "events")), ...(await everything(server, "sessions"))];
      owners = new Set(browsing.map(({ profileId }) => profileId));
      return !owners.values().some((id) => profiles.get(id)?.mergedWith);
    });
    for (const person of range(this.people).map((index) => `person${index + 1}`)) {
      const both = [profiles.get(`${person}-laptop`), profiles.get(`${person}-phone`)];
      if (both.includes(undefined) && !this.acknowledged.has(person)) continue;
      const [absorbed, master] = both[0].mergedWith ? both : both.toReversed();
      const signs = {
        pointsToMaster: absorbed.mergedWith === master.itemId,
        ownsNothing: !owners.has(absorbed.itemId),
        masterHasBoth: Boolean(master.properties.browsed && master.properties.email),
      };
      const isMerged = this.acknowledged.has(person) || signs.pointsToMaster;
      expect(signs, person).toEqual({ pointsToMaster: isMerged, ownsNothing: isMerged, masterHasBoth: isMerged });
    }
  }
}

/** Files whose every row makes a new profile, so that a row imported twice would show. */
class Imports {
  readonly acknowledged: string[] = [];

  async send(server: Server, file: string) {
    const properties = { mapping: { company: 0, lastName: 1 } };
    await ask(server, "/importConfiguration", {
      itemId: file,
      configType: "oneshot",
      columnSeparator: ",",
      properties,
    });
    const body = new FormData();
    body.set("importConfigId", file);
    body.set("file", new Blob(range(ROWS).map((row) => `${file},row${row}\n`)), "people.csv");
    const url = `${server.url}/cxs/importConfiguration/oneshot`;
    if ((await fetch(url, { method: "POST", body, headers: ADMIN })).ok) this.acknowledged.push(file);
  }

  async expectEachRowOnce(server: Server) {
    expect(this.acknowledged).not.toBeEmpty();
    for (const file of this.acknowledged) {
      await until(async () => (await ask(server, `/importConfiguration/${file}`)).status === "SUCCESS");
      const profiles = await everything(server, "profiles", profileHas("properties.company", "equals", file));
      const rows = new Set(profiles.map(({ properties }) => properties.lastName));
      expect([profiles.length, rows.size], file).toEqual([ROWS, ROWS]);
    }
  }
}

/** Each change of this segment moves hundreds of profiles. */
const topRanks = (least: number) => segment("top", profileHas("properties.rank", "greaterThanOrEqualTo", least));

test(`kill -9 at ${KILLS} random moments loses nothing and leaves nothing half done`, async () => {
  let server = await startServer();
  const { home } = server;
  const browsingRule = rule("browsing", on("browse"), set("properties.browsed", "yes"));
  for (const each of [countingRule, loginRule, browsingRule]) await ask(server, "/rules", each);
  const unsaved = range(RANKED);
  await clients(32, async () => {
    const rank = unsaved.pop();
    return rank !== undefined && ask(server, "/profiles", { itemId: `ranked${rank}`, properties: { rank } });
  });
  await ask(server, "/segments", topRanks(0));

  const [views, merges, imports] = [new Views(), new Merges(), new Imports()];
  const moments = fc.tuple(fc.integer({ min: 0, max: 120 }), fc.nat(RANKED));
  for (const [round, [delay, least]] of fc.sample(moments, { seed: 11, numRuns: KILLS, unbiased: true }).entries()) {
    // The delay counts from the first answers, so that a slow machine is also killed at work and not while warming up.
    const progress = () => (round % 3 === 0 ? merges.acknowledged.size : views.acknowledged.length);
    const before = progress();
    const traffic = [
      clients(4, (client) => views.send(server, `visitor${client % 3}`)),
      clients(2, () => merges.send(server)),
      ask(server, "/segments", topRanks(least)).catch(() => {}),
      round % 9 === 0 && imports.send(server, `file${round}`).catch(() => {}),
    ];
    await until(() => progress() > before);
    await Bun.sleep(delay);
    await server.stop("SIGKILL");
    await Promise.all(traffic);
    server = await startServer({ home });
  }

  await using last = server;
  await views.expectStored(last);
  await merges.expectWholeOrNotBegun(last);
  await imports.expectEachRowOnce(last);

  const least = (await ask(last, "/segments/top")).condition.parameterValues.propertyValueInteger;
  const members = async () =>
    (await everything(last, "profiles", inSegment("top"))).map(({ properties }) => properties.rank);
  await until(async () =>
    Bun.deepEquals(
      (await members()).sort((a, b) => a - b),
      range(RANKED).slice(least),
    ),
  );
}, 180_000);

test("a long merge and a long erasure are finished after kill -9", async () => {
  const VIEWS = 10_000;
  const count = async (server: Server, profileId: string) =>
    (await server.admin("/cxs/query/event/count", and(on("view"), eventHas("profileId", "equals", profileId)))).json();
  const first = await startServer();
  await ask(first, "/rules", loginRule);
  await visit(first, "desk", login("ann"));
  await Bun.sleep(1100);
  const events = range(100).map(() => ({ eventType: "view", properties: { text: "y".repeat(1500) } }));
  for (const _ of range(VIEWS / 100)) {
    await fetch(`${first.url}/context.json`, { method: "POST", body: JSON.stringify({ profileId: "kiosk", events }) });
  }
  await visit(first, "kiosk", login("ann"));
  await first.stop("SIGKILL");

  const second = await startServer({ home: first.home });
  await until(async () => (await count(second, "desk")) === VIEWS);
  second.admin("/cxs/privacy/profiles/desk?purgeAll=true", undefined, "DELETE").catch(() => {});
  await until(async () => (await second.admin("/cxs/profiles/desk")).status !== 200);
  await second.stop("SIGKILL");

  await using third = await startServer({ home: first.home });
  await until(async () => (await count(third, "desk")) === 0);
  expect(await count(third, "kiosk")).toBe(0);
});
