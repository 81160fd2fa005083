import { afterAll, expect, test } from "bun:test";
import { join } from "node:path";
import { range } from "../store/items.ts";
import { startServer } from "../support/binary.ts";
import { view } from "../support/definitions.ts";
import { testIndices } from "./cluster.ts";
import { LOST, relay, writes } from "./relay.ts";
import { caughtUp, countViews, storeHealth, viewsOf } from "./shop.ts";

const indices = testIndices();
afterAll(indices.remove);

test("spooled visits count exactly once across kill -9 at every stage of their replay", async () => {
  await (await indices.open()).close();
  using network = relay();
  const command = [process.execPath, join(import.meta.dir, "../../src/main.ts")];
  let server = await startServer({ command, env: { ...indices.env, ...network.env } });
  const restart = async () => {
    await server.stop("SIGKILL");
    server = await startServer({ command, home: server.home, env: server.env });
  };
  await server.admin("/cxs/rules", countViews);

  network.cut();
  const visitors = range(10).map((index) => `visitor${index}`);
  const visit = (id: string) => {
    const body = JSON.stringify({ profileId: id, sessionId: `${id}-session`, events: [view] });
    return fetch(`${server.url}/context.json`, { method: "POST", body });
  };
  for (const _ of range(20)) await Promise.all(visitors.map(visit));
  await restart();
  expect((await storeHealth(server)).spool.visits).toBe(200);

  network.mend();
  for (const [index, carriedOut] of [
    ["profiles", true],
    ["events", false],
    ["profiles", false],
    ["events", true],
  ] as const) {
    const { promise: killed, resolve } = Promise.withResolvers<void>();
    const { pid } = server;
    let toPass = 3;
    network.meddle(async (request, pass) => {
      if (!writes(request, index) || toPass-- !== 0) return pass();
      if (carriedOut) await pass();
      process.kill(pid, "SIGKILL");
      resolve();
      return LOST();
    });
    await killed;
    network.meddle(async () => LOST());
    await restart();
    expect((await storeHealth(server)).spool.visits).toBeGreaterThan(0);
  }
  network.meddle();
  await caughtUp(server);

  const node = { admin: async (path: string, body?: unknown) => (await server.admin(`/cxs${path}`, body)).json() };
  for (const id of visitors) expect(await viewsOf(node, id)).toEqual([20, 20, 20]);
  expect((await server.stop()).exitCode).toBe(0);
});
