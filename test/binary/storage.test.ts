import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fingerprint } from "../store/sqlite/files.ts";
import { runVerb, type Server, startServer } from "../support/binary.ts";
import { scratchHome } from "../support/settings.ts";
import { until } from "../support/until.ts";
import { ask, clients, countingRule, Views } from "./traffic.ts";

const health = (server: Server) => fetch(`${server.url}/health`);

async function counting(properties = {}) {
  const server = await startServer({ properties });
  await ask(server, "/rules", countingRule);
  return server;
}

/** A write that crosses this size is cut short and then fails, as on a disk that fills up. */
const limitFileSize = (server: Server, bytes: number | "unlimited") =>
  Bun.$`prlimit --pid ${server.pid} --fsize=${bytes}:`;

test("a full disk gives 503 and never a false 200, and the server recovers by itself", async () => {
  const server = await counting();
  const views = new Views();
  await limitFileSize(server, 300_000);
  await clients(8, async (client) => (await views.send(server, `visitor${client}`, "x".repeat(2000)))?.status === 200);
  const refusal = await views.send(server, "visitor0", "x".repeat(50_000));
  expect([refusal?.status, refusal?.headers.has("retry-after")]).toEqual([503, true]);
  // It may or may not fit into what is left. Either way the disk is still full.
  await views.send(server, "visitor0");
  const failing = await health(server);
  expect([failing.status, await failing.text()]).toEqual([503, expect.stringContaining("cannot write its journal")]);
  expect((await server.admin("/cxs/profiles/visitor0")).status).toBe(200);

  await limitFileSize(server, "unlimited");
  await until(async () => (await health(server)).ok);
  expect((await views.send(server, "visitor0"))?.status).toBe(200);
  await server.stop("SIGKILL");
  await using restarted = await startServer({ home: server.home });
  await views.expectStored(restarted);
}, 30_000);

test("when only the tables cannot grow, searches get 503 until they can", async () => {
  await using server = await counting();
  const views = new Views();
  await limitFileSize(server, 60_000);
  for (const id of ["ann", "bob"]) await views.send(server, id, "x".repeat(20_000));
  expect(views.acknowledged).toHaveLength(2);
  expect((await server.admin("/cxs/events/search", {})).status).toBe(503);
  expect((await health(server)).status).toBe(503);

  await limitFileSize(server, "unlimited");
  await until(async () => (await health(server)).ok);
  await views.expectStored(server);
}, 30_000);

test("a second process, a damaged database and a newer one are refused in one line and left untouched", async () => {
  const server = await counting();
  const { home } = server;
  const database = join(home, "data/contextd.db");
  const views = new Views();
  await views.send(server, "ann");
  async function expectRefusal(message: RegExp) {
    const before = fingerprint(join(home, "data"));
    const { exitCode, stderr } = await runVerb(["serve"], { home, env: server.env });
    expect([exitCode, stderr.trim().split("\n")]).toEqual([1, [expect.stringMatching(message)]]);
    expect(fingerprint(join(home, "data"))).toEqual(before);
  }
  await expectRefusal(/in use by another contextd process/);
  await server.stop();

  const sound = readFileSync(database);
  writeFileSync(database, Buffer.from(sound).fill(0x55, sound.length / 2, sound.length / 2 + 16_384));
  await expectRefusal(/contextd\.db is damaged/);

  writeFileSync(database, sound);
  const connection = new Database(database);
  connection.run("PRAGMA user_version = 99");
  connection.close();
  await expectRefusal(/format version 99, from a newer contextd/);

  writeFileSync(database, sound);
  await using restarted = await startServer({ home });
  await views.expectStored(restarted);
}, 30_000);

test("more load than the queue takes is shed with 503, in bounded memory, and then it recovers", async () => {
  await using server = await counting({ "contextd.store.maxQueuedWrites": 16 });
  const views = new Views();
  const refusals = new Set<string>();
  let left = 6000;
  await clients(200, async (client) => {
    const answer = await views.send(server, `visitor${client}`);
    if (answer?.status !== 200) refusals.add(`${answer?.status} ${answer?.headers.has("retry-after")} ${answer?.text}`);
    return --left > 0;
  });
  expect([...refusals]).toEqual([expect.stringMatching(/^503 true .*contextd\.store\.maxQueuedWrites/)]);
  const peakKilobytes = readFileSync(`/proc/${server.pid}/status`, "utf8").match(/VmHWM:\s*(\d+)/)?.[1];
  expect(Number(peakKilobytes)).toBeLessThan(250_000);
  expect([(await views.send(server, "visitor0"))?.status, (await health(server)).status]).toEqual([200, 200]);
  await views.expectStored(server);
}, 60_000);

test("a backup under load holds every write acknowledged before it, and restores elsewhere", async () => {
  await using server = await counting();
  const views = new Views();
  let isLoading = true;
  const load = Promise.all([
    clients(8, async (client) => isLoading && views.send(server, `visitor${client}`)),
    // Each search moves the journal into the tables, so the backup meets both on the move.
    clients(1, async () => isLoading && ask(server, "/events/search", { limit: 0 })),
  ]);
  await until(() => views.acknowledged.length > 300);
  const before = [...views.acknowledged];
  const file = join(scratchHome(), "copy.db");
  const backup = await runVerb(["backup", file], { home: server.home });
  isLoading = false;
  await load;
  expect([backup.exitCode, backup.stdout]).toEqual([
    0,
    expect.stringMatching(/^Backed up 8 profiles, 8 sessions and /),
  ]);
  expect(views.refused).toEqual([]);
  expect((await runVerb(["backup", file], { home: server.home })).stderr).toContain("add --force");
  expect((await runVerb(["restore", file], { home: server.home })).stderr).toContain("in use by another contextd");

  const { exitCode, home } = await runVerb(["restore", file]);
  expect(exitCode).toBe(0);
  await using restored = await startServer({ home });
  await views.expectStored(restored, before);
  expect((await ask(restored, "/rules/count-views")).metadata.id).toBe("count-views");
}, 60_000);

test("an erasure that a long read holds up answers 503, and is finished by itself", async () => {
  await using server = await counting();
  const data = join(server.home, "data");
  const holdsAddress = () => Bun.spawnSync(["grep", "-rq", "ann@example.org", data]).success;
  await ask(server, "/profiles", { itemId: "ann", properties: { email: "ann@example.org" } });
  await ask(server, "/profiles/search", {});
  using reader = new Database(join(data, "contextd.db"), { readonly: true });
  reader.run("BEGIN; SELECT count(*) FROM profiles");

  const erasure = await server.admin("/cxs/privacy/profiles/ann?purgeAll=true", undefined, "DELETE");
  expect([erasure.status, await erasure.text()]).toEqual([503, expect.stringContaining("such as a backup")]);
  expect(holdsAddress()).toBe(true);
  reader.run("COMMIT");
  await until(() => Bun.sleep(100).then(() => !holdsAddress()));
}, 30_000);
