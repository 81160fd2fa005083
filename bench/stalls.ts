import { PEER } from "../test/support/app.ts";
import { ADMIN, type Server, startServer } from "../test/support/binary.ts";
import { costlyCases, prepareCase } from "../test/support/costly-requests.ts";
import { megabytes, report, timed } from "./measure.ts";

const SHOWN_FROM_MS = 100;

function post(server: Server, path: string, body: object): Promise<Response> {
  const headers = { ...ADMIN, ...PEER, "content-type": "application/json" };
  return fetch(server.url + path, { method: "POST", headers, body: JSON.stringify(body) });
}

/** The longest that another visitor's request takes while the task runs, and for a moment afterwards. */
async function longestWait(server: Server, task: () => Promise<unknown>): Promise<number> {
  let isRunning = true;
  let longest = 0;
  const probing = (async () => {
    while (isRunning) {
      const visit = async (): Promise<string> => (await post(server, "/context.json", { sessionId: "other" })).text();
      longest = Math.max(longest, await timed(visit));
      await Bun.sleep(2);
    }
  })();
  await task();
  await Bun.sleep(50);
  isRunning = false;
  await probing;
  return longest;
}

/** Hunts for a public request that holds others up. `SEED` and `CASES` choose where, and for how long. */
export async function stalls(): Promise<void> {
  const { SEED = 1, CASES = 100 } = process.env;
  const worst = { wait: 0, name: "", megabytes: 0, refused: 0 };
  for (const make of costlyCases(Number(SEED), Number(CASES))) {
    const costly = make();
    await using server = await startServer();
    await prepareCase(costly, async (path, body) => (await post(server, path, body)).text());
    await post(server, "/context.json", { sessionId: "other" });
    let status = 0;
    const wait = await longestWait(server, async () => {
      const response = await post(server, "/context.json", costly.request);
      await response.arrayBuffer();
      status = response.status;
    });
    const peak = megabytes(server, "VmHWM");
    if (wait >= SHOWN_FROM_MS || status >= 500) report(costly.name, `${status}, ${wait.toFixed(0)} ms, ${peak} MB`);
    if (wait > worst.wait) Object.assign(worst, { wait, name: costly.name });
    worst.megabytes = Math.max(worst.megabytes, peak);
    if (status === 400) worst.refused++;
    await server.stop("SIGKILL");
  }
  report(`Of ${CASES} costly requests, refused`, String(worst.refused));
  report("The longest that another visitor waited", `${worst.wait.toFixed(0)} ms (${worst.name})`);
  report("Memory at its highest", `${worst.megabytes} MB`);
}
