// npm run bench [-- NAME...]: measures dist/contextd on loopback. It needs wrk, Linux and 20 GB of disk.

import { cpus } from "node:os";
import { join } from "node:path";
import { killStrays } from "../test/support/binary.ts";
import { removeScratchHomes } from "../test/support/settings.ts";
import { millionProfiles, tenMillionEvents } from "./at-size.ts";
import { historyOnElasticsearch, onElasticsearch, visitsOnElasticsearch } from "./elasticsearch.ts";
import { experienceReport } from "./experiences.ts";
import { funnelBesideVisitors, history } from "./history.ts";
import type { Load } from "./measure.ts";
import { outboxBacklog } from "./outbox.ts";
import { stalls } from "./stalls.ts";
import { fiveMinutes, manyDefinitions, newVisitors, oneRule, overload, shop, underProtocol2 } from "./visits.ts";
import { searchesUnderLoad } from "./waits.ts";

let shopRate: Promise<Load> | undefined;
/** The machine's speed drifts, so every ratio is taken from one sitting. */
const measuredShop = (): Promise<Load> => (shopRate ??= shop());
const script = (name: string) => (): Promise<unknown> => Bun.$`${process.execPath} ${join(import.meta.dir, name)}`;

const BENCHMARKS = new Map<string, () => Promise<unknown>>([
  ["shop", measuredShop],
  ["one-rule", oneRule],
  ["definitions", async () => manyDefinitions(await measuredShop())],
  ["new", async () => newVisitors(await measuredShop())],
  ["protocol-2", async () => underProtocol2(await measuredShop())],
  ["overload", async () => overload(await measuredShop())],
  ["stalls", stalls],
  ["profiles", async () => millionProfiles(await measuredShop())],
  ["events", tenMillionEvents],
  ["history", () => history({ events: 2_000_000, days: 60, pages: 5000 })],
  ["long-tail", () => history({ events: 1_000_000, days: 60, pages: 0 })],
  ["long-history", () => history({ events: 20_000_000, days: 600, pages: 5000 })],
  ["experiences", () => experienceReport()],
  ["outbox", () => outboxBacklog()],
  ["funnel", funnelBesideVisitors],
  ["waits", searchesUnderLoad],
  ["endurance", fiveMinutes],
  ["elasticsearch", visitsOnElasticsearch],
  ["elasticsearch-traffic", () => historyOnElasticsearch(100_000)],
  ["elasticsearch-history", () => historyOnElasticsearch(2_000_000)],
  ["elasticsearch-experiences", () => onElasticsearch(experienceReport)],
  ["elasticsearch-outbox", () => onElasticsearch(outboxBacklog)],
  ["import", script("import.ts")],
  ["geonames", script("geonames.ts")],
]);

const names = Bun.argv.length > 2 ? Bun.argv.slice(2) : [...BENCHMARKS.keys()];
const unknown = names.find((name) => !BENCHMARKS.has(name));
if (unknown) throw new Error(`There is no benchmark "${unknown}". There are: ${[...BENCHMARKS.keys()].join(", ")}`);

console.log(`${cpus().length} cores of ${cpus()[0]?.model}, Bun ${Bun.version}`);
for (const name of names) {
  try {
    await BENCHMARKS.get(name)?.();
  } finally {
    killStrays();
    removeScratchHomes();
  }
}
