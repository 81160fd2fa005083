// What a shop's history costs to keep and to ask about. With BASELINE=path/to/an/older/contextd, that binary fills the
// folder and answers first, and this one migrates it.
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { DAY_MS } from "../src/model/time.ts";
import { type Server, startServer } from "../test/support/binary.ts";
import { and, did, eventHas, on, profileHas, segment, typed } from "../test/support/definitions.ts";
import { scratchHome } from "../test/support/settings.ts";
import { admin, installShop, load, megabytes, report, timed } from "./measure.ts";

export interface HistorySize {
  events: number;
  days: number;
  /** 0 for a history in which no two pages or referrers are alike. */
  pages: number;
}

const PAGE_PATH = "/cxs/query/event/target.properties.pageInfo.pagePath";
const ago = (days: number): string => new Date(Date.now() - days * DAY_MS).toISOString();
const everything = typed("matchAllCondition");

export function questionsFor({ days }: HistorySize): Record<string, (server: Server) => Promise<unknown>> {
  const bought = did("purchase", { numberOfDays: days + 30 });
  const thisWeek = and(on("view"), eventHas("timeStamp", "greaterThan", { propertyValueDateExpr: "now-7d" }));
  const ask = (path: string, body?: object) => (server: Server) => admin(server, path, body);
  return {
    "Traffic by hour": ask(`/cxs/overview/traffic?since=${ago(days + 30)}`),
    "Top pages": ask(PAGE_PATH, { condition: on("view") }),
    "Top pages of the last 7 days": ask(PAGE_PATH, { condition: thisWeek }),
    Revenue: ask("/cxs/query/event/properties.amount/sum", on("purchase")),
    "Visits by device": ask("/cxs/query/session/properties.deviceCategory", { condition: everything }),
    "Visits by a profile's property": ask("/cxs/query/session/profile.properties.lastCategory", {
      condition: everything,
    }),
    "Profiles with a property": ask("/cxs/query/profile/count", profileHas("properties.views_toys", "greaterThan", 2)),
    Buyers: ask("/cxs/query/profile/count", bought),
    "Top profiles": ask("/cxs/profiles/search", { sortby: "properties.views_toys:desc", limit: 20 }),
    async "A new segment of buyers"(server) {
      await admin(server, "/cxs/segments", segment("buyers", bought));
      while (/definitions_behind [1-9]/.test(await admin(server, "/cxs/metrics"))) await Bun.sleep(50);
      await admin(server, "/cxs/segments/buyers/count");
    },
    async "An erasure"(server) {
      const id = "00000000-0001-4000-a000-000000000000";
      const response = await server.admin(`/cxs/privacy/profiles/${id}?purgeAll=true`, undefined, "DELETE");
      if (!response.ok) throw new Error(await response.text());
    },
    "Purging the older half": ask(`/cxs/cluster/purge/${ago(days / 2).slice(0, 10)}`),
  };
}

async function diskBytes(home: string): Promise<number> {
  return Number.parseInt(await Bun.$`du -sb ${join(home, "data")}`.text(), 10);
}

export async function fillHistory(server: Server, { events, days, pages }: HistorySize): Promise<void> {
  await installShop(server);
  const sizes = [events / 5, days, Math.floor(Date.now() / 1000), pages];
  await Bun.$`wrk -t1 -c32 -d2h --timeout 60s -s ${join(import.meta.dir, "sessions.lua")} ${server.url} -- ${sizes}`.quiet();
}

async function filledHome(size: HistorySize, command: string[] | undefined): Promise<string> {
  await using server = await startServer({ command });
  await fillHistory(server, size);
  return server.home;
}

async function figuresOf(home: string, size: HistorySize, command?: string[]): Promise<Map<string, number>> {
  const figures = new Map([["Bytes on disk for each event", (await diskBytes(home)) / size.events]]);
  // A virtual machine may have dropped the older part of a large file from its cache, with memory to spare.
  await Bun.$`cksum ${join(home, "data/contextd.db")}`.quiet();
  await using server = await startServer({ home, command });
  await admin(server, "/cxs/rules");
  for (const [name, ask] of Object.entries(questionsFor(size)))
    figures.set(`${name}, ms`, await timed(() => ask(server)));
  figures.set("Memory at its highest, MB", megabytes(server, "VmHWM"));
  await server.stop();
  return figures.set("Disk after the purge, MB", (await diskBytes(home)) / 2 ** 20);
}

export async function history(size: HistorySize): Promise<void> {
  const baseline = process.env.BASELINE ? [process.env.BASELINE] : undefined;
  const home = await filledHome(size, baseline);
  console.log(`${size.events} events over ${size.days} days, on ${size.pages || "as many"} pages`);
  let before: Map<string, number> | undefined;
  if (baseline) {
    const copy = scratchHome();
    cpSync(home, copy, { recursive: true });
    await Bun.$`sync`;
    before = await figuresOf(copy, size, baseline);
    rmSync(join(copy, "data"), { recursive: true });
    const migrating = await timed(async () => (await startServer({ home, patienceMs: 3_600_000 })).stop());
    report("The migration", `${Math.round(migrating / 1000)} s`);
  }
  for (const [name, figure] of await figuresOf(home, size)) {
    const old = before?.get(name);
    report(
      name,
      `${Math.round(figure)}${old ? `, against ${Math.round(old)}: ${(old / figure).toFixed(1)} times` : ""}`,
    );
  }
}

export async function funnelBesideVisitors(): Promise<void> {
  await using server = await startServer({
    home: await filledHome({ events: 2_000_000, days: 60, pages: 5000 }, undefined),
  });
  const ask = (more: object): Promise<number> =>
    timed(() =>
      admin(server, "/cxs/reports/funnel", {
        steps: [
          on("view"),
          and(on("view"), eventHas("target.properties.pageInfo.pagePath", "startsWith", "/shoes/")),
          on("purchase"),
        ],
        ...more,
      }),
    );
  report("A funnel of three steps", `${Math.round(await ask({}))} ms`);
  report(
    "  split by device, within a day",
    `${Math.round(await ask({ splitBy: "properties.deviceCategory", withinHours: 24 }))} ms`,
  );
  for (const connections of [1, 4]) {
    const visitors = load(server.port, { seconds: 6, connections });
    await Bun.sleep(1000);
    const ms = await ask({});
    const { perSecond, p99 } = await visitors;
    report(`  beside busy connections: ${connections}`, `${Math.round(ms)} ms, at ${perSecond} views/s, p99 ${p99} ms`);
  }
}
