import { PEER } from "../test/support/app.ts";
import { startServer } from "../test/support/binary.ts";
import { login, loginRule, on } from "../test/support/definitions.ts";
import { admin, installShop, load, report, timed } from "./measure.ts";

/** What waits for the journal, while the shop's load runs. The pauses let a batch of any size build up. */
export async function searchesUnderLoad(): Promise<void> {
  await using server = await startServer();
  await installShop(server);
  await admin(server, "/cxs/rules", loginRule);
  const logIn = async (sessionId: string): Promise<string> => {
    const body = JSON.stringify({ sessionId, events: [login("ann@example.com")] });
    return (await fetch(`${server.url}/context.json`, { method: "POST", body, headers: PEER })).text();
  };
  await logIn("first");
  const loading = load(server.port, { seconds: 60 });
  const waits = { "A search": [] as number[], "A login that merges": [] as number[] };
  for (let run = 0; ; run++) {
    await Bun.sleep(500 + ((run * 1370) % 3500));
    if (Bun.peek.status(loading) !== "pending") break;
    if (run % 2 === 0) waits["A search"].push(await timed(() => admin(server, "/cxs/query/event/count", on("view"))));
    else waits["A login that merges"].push(await timed(() => logIn(`device-${run}`)));
  }
  await loading;
  for (const [name, times] of Object.entries(waits)) {
    const sorted = times.map(Math.round).sort((a, b) => a - b);
    report(`${name} under full load: median, longest`, `${sorted[sorted.length >> 1]} ms, ${sorted.at(-1)} ms`);
  }
}
