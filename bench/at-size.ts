import type { Event } from "../src/model/items.ts";
import { PEER } from "../test/support/app.ts";
import { type Server, startServer } from "../test/support/binary.ts";
import { eventHas, login, loginRule, profileHas, segment } from "../test/support/definitions.ts";
import { scratchHome } from "../test/support/settings.ts";
import { emailOf, fill, VISITORS, views, visitorId, visitors } from "./fill.ts";
import {
  admin,
  installShop,
  type Load,
  load,
  medianMs,
  megabytes,
  report,
  reportRate,
  timed,
  warmedLoad,
} from "./measure.ts";
import { atLeast } from "./shop.ts";

const EVENTS = 10_000_000;
const someone = (run: number): number => (run * 104_729 + 50_000) % VISITORS;

/** A home with the shop's definitions and a million of its visitors. Gives a real event too, as a pattern for more. */
async function millionVisitors(): Promise<{ home: string; event: Event }> {
  const home = scratchHome();
  const server = await startServer({ home });
  await installShop(server);
  await load(server.port, { seconds: 1, visitors: 10 });
  const session = JSON.parse(await admin(server, "/cxs/profiles/sessions/shop-session-1"));
  const [event] = JSON.parse(await admin(server, "/cxs/events/search", { limit: 1 })).list;
  await server.stop();
  await fill(home, VISITORS, visitors(session));
  return { home, event };
}

/** Half of the profiles join it. The p99 is the worst of the three-second loads that run meanwhile. */
async function newSegment(server: Server, id: string, connections: number): Promise<string> {
  const isBehind = async (): Promise<boolean> => /definitions_behind [1-9]/.test(await admin(server, "/cxs/metrics"));
  let done = false;
  let p99 = 0;
  const visiting = (async () => {
    while (!done) p99 = Math.max(p99, (await load(server.port, { seconds: 3, connections })).p99);
  })();
  const ms = await timed(async () => {
    await admin(server, "/cxs/segments", segment(id, atLeast("pageViews", 4)));
    while (await isBehind()) await Bun.sleep(100);
  });
  done = true;
  await visiting;
  return `${(ms / 1000).toFixed(1)} s, ${await admin(server, `/cxs/segments/${id}/count`)} members, p99 ${p99} ms`;
}

export async function millionProfiles(shop: Load): Promise<void> {
  const { home } = await millionVisitors();
  const starts: number[] = [];
  for (let run = 0; run < 5; run++) {
    const before = performance.now();
    await using _server = await startServer({ home });
    starts.push(Math.round(performance.now() - before));
  }
  report("Start to healthy, 1,000,000 profiles", `${starts.sort((a, b) => a - b)[2]} ms`);

  await using server = await startServer({ home });
  report("A new segment, beside 4 connections of visitors", await newSegment(server, "half", 4));
  report("Count of its members", await medianMs(9, () => admin(server, "/cxs/segments/half/count")));
  report("A new segment, beside 64 connections of visitors", await newSegment(server, "half-again", 64));
  await server.stop();

  await using fresh = await startServer({ home });
  reportRate("1,000,000 stored visitors", await warmedLoad(fresh.port, { visitors: VISITORS }), shop, "shop");
  report("  memory at its highest", `${megabytes(fresh, "VmHWM")} MB`);
}

export async function tenMillionEvents(): Promise<void> {
  const { home, event } = await millionVisitors();
  await fill(home, EVENTS, views(event, EVENTS));
  await using server = await startServer({ home });
  const timeline = (run: number): Promise<string> => {
    const condition = eventHas("profileId", "equals", visitorId(someone(run)));
    return admin(server, "/cxs/events/search", { condition, sortby: "timeStamp:desc", limit: 50 });
  };
  report("One profile's timeline, 10,000,000 events", await medianMs(101, timeline));

  await admin(server, "/cxs/rules", loginRule);
  const logIn = async (run: number): Promise<void> => {
    const body = JSON.stringify({ sessionId: `device-${run}`, events: [login(emailOf(someone(run)))] });
    const answer = await fetch(`${server.url}/context.json`, { method: "POST", body, headers: PEER });
    const { profileId } = await answer.json();
    if (profileId !== visitorId(someone(run))) throw new Error(`the login found ${profileId}`);
  };
  const lookUp = (run: number): Promise<string> => {
    const condition = profileHas("systemProperties.mergeIdentifier", "equals", emailOf(someone(run)));
    return admin(server, "/cxs/profiles/search", { condition });
  };
  report("A merge's look-up by e-mail", await medianMs(101, lookUp));
  report("A whole login that merges", await medianMs(101, logIn));
}
