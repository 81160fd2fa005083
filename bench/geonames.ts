// Imports a GeoNames file of the real one's size into the built binary while visitors are served, then times look-ups.
// Usage: bun bench/geonames.ts [--rows 12500000] [--visits-per-second 500] [--file allCountries.zip]
import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { geonamesFiles } from "../src/geo/geonames/files.ts";
import { Gazetteer } from "../src/geo/geonames/gazetteer.ts";
import { type Server, startServer } from "../test/support/binary.ts";
import { seededRandom, writeGeonamesZip } from "./geonames-file.ts";

const VISITORS = 2000;
const WARM_UP_MS = 3000;
const LOOK_UPS = 20_000;
const CLOCK_TICKS_PER_SECOND = 100;

const { values: options } = parseArgs({
  options: {
    rows: { type: "string", default: "12500000" },
    "visits-per-second": { type: "string", default: "500" },
    file: { type: "string" },
  },
});

const megabytes = (bytes: number): number => Math.round(bytes / 1e6);

function percentiles(samples: number[]): { p50: number; p99: number; max: number } {
  const sorted = samples.toSorted((left, right) => left - right);
  const at = (share: number): number => Number(sorted[Math.floor((sorted.length - 1) * share)]?.toFixed(3));
  return { p50: at(0.5), p99: at(0.99), max: at(1) };
}

function usageOf(pid: number): { cpuSeconds: number; peakMb: number } {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13, 15);
  const peakKb = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
  return {
    cpuSeconds: (Number(user) + Number(system)) / CLOCK_TICKS_PER_SECOND,
    peakMb: megabytes(Number(peakKb) * 1024),
  };
}

async function visit(server: Server, visitor: number): Promise<void> {
  const page = { itemId: "home", itemType: "page", scope: "shop" };
  const response = await fetch(`${server.url}/context.json?sessionId=session-${visitor}`, {
    method: "POST",
    headers: { cookie: `context-profile-id=visitor-${visitor}`, "content-type": "text/plain" },
    body: JSON.stringify({ source: page, events: [{ eventType: "view", scope: "shop", target: page }] }),
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`A visit gave ${response.status}: ${text}`);
}

/** Visits leave on schedule whether or not earlier ones are answered, and are timed from then, so no stall is hidden. */
async function visitDuring(server: Server, work: Promise<unknown>): Promise<number[]> {
  const intervalMs = 1000 / Number(options["visits-per-second"]);
  const visits: Promise<number>[] = [];
  for (let due = performance.now(); Bun.peek.status(work) === "pending"; await Bun.sleep(1)) {
    for (; due <= performance.now(); due += intervalMs) {
      const since = due;
      visits.push(visit(server, visits.length % VISITORS).then(() => performance.now() - since));
    }
  }
  await work;
  return Promise.all(visits);
}

async function imported(server: Server): Promise<void> {
  for (; ; await Bun.sleep(200)) {
    const { geo } = (await (await server.admin("/health")).json()) as { geo: { geonames: Record<string, unknown> } };
    if (geo.geonames.problem) throw new Error(String(geo.geonames.problem));
    if (geo.geonames.state === "ready") return;
  }
}

async function measureImport(home: string, zip: string): Promise<object> {
  mkdirSync(join(home, "etc"));
  await using server = await startServer({ home });
  const quiet = await visitDuring(server, Bun.sleep(WARM_UP_MS)).then(() => visitDuring(server, Bun.sleep(WARM_UP_MS)));
  const [before, startedAt] = [usageOf(server.pid), performance.now()];
  const properties = `org.apache.unomi.geonames.location=${zip}\norg.apache.unomi.geonames.forceImport=true\n`;
  await Bun.write(join(home, "etc/unomi.custom.system.properties"), properties);
  const busy = await visitDuring(server, imported(server));
  const after = usageOf(server.pid);
  return {
    seconds: Math.round((performance.now() - startedAt) / 1000),
    serverCpuSeconds: Math.round(after.cpuSeconds - before.cpuSeconds),
    serverPeakMb: { before: before.peakMb, during: after.peakMb },
    visits: busy.length,
    visitMs: { before: percentiles(quiet), during: percentiles(busy) },
  };
}

function measureLookUps(file: string): object {
  const gazetteer = new Gazetteer(file);
  const random = seededRandom(7);
  const stride = Math.ceil(gazetteer.dataSet.places / LOOK_UPS);
  const sample = [...gazetteer.batches(stride).flatMap((batch) => batch.slice(0, 1))];
  const shuffled = sample.map((place) => ({ place, order: random() })).sort((a, b) => a.order - b.order);
  const time = (query: (name: string, lat: number, lon: number) => unknown): object =>
    percentiles(
      shuffled.map(({ place }) => {
        const startedAt = performance.now();
        query(place.name, place.lat, place.lon);
        return performance.now() - startedAt;
      }),
    );
  const reverse = (lat: number, lon: number): unknown => {
    const city = gazetteer.nearestCity({ lat, lon });
    return city && gazetteer.areasOf(city);
  };
  return {
    places: gazetteer.dataSet.places,
    fileMb: megabytes(statSync(file).size),
    reverseNearTownsMs: time((_, lat, lon) => reverse(lat + (random() - 0.5) / 5, lon + (random() - 0.5) / 5)),
    reverseAnywhereMs: time(() => reverse(random() * 180 - 90, random() * 360 - 180)),
    searchMs: time((name) => gazetteer.search(name.slice(0, 1 + random() * 5), 20)),
  };
}

const home = mkdtempSync(join(tmpdir(), "contextd-bench-"));
try {
  const zip = resolve(options.file ?? join(home, "generated.zip"));
  if (!options.file) await writeGeonamesZip(zip, Number(options.rows));
  const figures = { zipMb: megabytes(statSync(zip).size), ...(await measureImport(home, zip)) };
  console.log(JSON.stringify({ ...figures, ...measureLookUps(geonamesFiles(join(home, "data")).current) }, null, 2));
} finally {
  rmSync(home, { recursive: true });
}
