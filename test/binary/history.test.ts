import { expect, test } from "bun:test";
import { cpSync, mkdirSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { DAY_MS } from "../../src/model/time.ts";
import { range } from "../store/items.ts";
import { format1Folder } from "../store/released/format-1.ts";
import { fingerprint } from "../store/sqlite/files.ts";
import { BINARY, freePorts, runVerb, type Server, startServer } from "../support/binary.ts";
import { on } from "../support/definitions.ts";
import { scratchHome } from "../support/settings.ts";
import { until } from "../support/until.ts";

const count = async (server: Server, type: string) => (await server.admin("/cxs/query/event/count", on(type))).json();

/** A home whose data folder is a small file system of its own. Only root may mount one. */
async function smallDisk(megabytes: number) {
  const home = scratchHome();
  const data = join(home, "data");
  mkdirSync(data);
  const { exitCode } = await $`mount -t tmpfs -o size=${megabytes}m tmpfs ${data}`.quiet().nothrow();
  return { home, data, isMounted: exitCode === 0, [Symbol.asyncDispose]: () => $`umount -l ${data}`.quiet().nothrow() };
}
const probe = await smallDisk(1);
await probe[Symbol.asyncDispose]();

test("/health shows a migration's progress, and it goes on after kill -9", async () => {
  const home = scratchHome();
  format1Folder(join(home, "data"), 60_000);
  const [port] = freePorts(1);
  const env = { CONTEXTD_HOME: home, CONTEXTD_HOST: "127.0.0.1", UNOMI_HTTP_PORT: `${port}` };
  await using first = Bun.spawn([BINARY, "serve"], { env, stdout: "ignore", stderr: "ignore" });
  await until(async () => {
    const response = await fetch(`http://127.0.0.1:${port}/health`).catch(() => undefined);
    const health = await response?.json();
    return response?.status === 503 && health.status === "migrating" && health.store.migrated.items > 1000;
  });
  first.kill("SIGKILL");
  await first.exited;

  await using server = await startServer({ home });
  expect(Number(/"items":(\d+)/.exec(server.output())?.[1])).toBeGreaterThan(1000);
  expect(await count(server, "filler")).toBe(60_000);
  expect((await (await server.admin("/cxs/profiles/cyd")).json()).properties.views).toBe(1);
});

test.skipIf(!probe.isMounted)("a migration that would not fit is refused, and changes nothing", async () => {
  await using disk = await smallDisk(20);
  cpSync(format1Folder(join(scratchHome(), "data"), 10_000), disk.data, { recursive: true });
  const before = fingerprint(disk.data);
  const { exitCode, stderr } = await runVerb(["serve"], { home: disk.home });
  expect([exitCode, stderr]).toEqual([1, expect.stringMatching(/needs up to \d+ MB in .* and \d+ MB are free/)]);
  expect(fingerprint(disk.data)).toEqual(before);
});

test.skipIf(!probe.isMounted).each(["running", "killed"])(
  "a purge works on a disk that filled up under a %s server",
  async (state) => {
    await using disk = await smallDisk(100);
    const visit = (server: Server, index: number, daysAgo: number) => {
      const events = range(100).map((each) => ({
        eventType: "view",
        properties: { text: `${index} ${each}`.padEnd(1000) },
      }));
      const query = `sessionId=s${index}&timestamp=${Date.now() - daysAgo * DAY_MS}`;
      return fetch(`${server.url}/context.json?${query}`, { method: "POST", body: JSON.stringify({ events }) });
    };
    const first = await startServer({ home: disk.home });
    for (const index of range(200)) await visit(first, index, index < 150 ? 20 : 0);
    await first.stop();

    await using second = await startServer({ home: disk.home });
    await visit(second, 200, 0);
    await $`head -c 100M /dev/zero > ${join(disk.data, "other")}`.quiet().nothrow();
    expect([statfsSync(disk.data).bavail, (await visit(second, 201, 0)).status]).toEqual([0, 503]);
    if (state === "killed") await second.stop("SIGKILL");
    await using server = state === "killed" ? await startServer({ home: disk.home }) : second;

    const purge = await server.admin(`/cxs/cluster/purge/${new Date(Date.now() - 10 * DAY_MS).toISOString()}`);
    expect([purge.status, await count(server, "view")]).toEqual([204, 5100]);
    expect((await visit(server, 202, 0)).status).toBe(200);
    await until(async () => (await fetch(`${server.url}/health`)).ok);
  },
);
