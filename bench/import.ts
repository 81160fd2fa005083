// Imports and exports a large CSV file with the built binary, and fails if a process passes 250 MB or a row is lost.
// Usage: bun bench/import.ts [--rows 1000000] [--only verbs|http]
import { createWriteStream, readFileSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { parseArgs } from "node:util";
import { BINARY, type Server, startServer } from "../test/support/binary.ts";
import { removeScratchHomes, scratchHome } from "../test/support/settings.ts";
import { admin, installShop, megabytes, report, timed } from "./measure.ts";

const MOST_MEGABYTES = 250;
const CITIES = ["Bern", "Zürich", "Genève", "Basel", '"Biel, Bienne"'];
const { values: options } = parseArgs({
  options: { rows: { type: "string", default: "1000000" }, only: { type: "string" } },
});
const rows = Number(options.rows);

async function writePeople(file: string, year: number): Promise<string> {
  function* lines(): Generator<string> {
    yield "email,firstName,lastName,city,income,firstVisit\n";
    for (let first = 0; first < rows; first += 1000) {
      const numbers = Array.from({ length: Math.min(1000, rows - first) }, (_, offset) => first + offset);
      const cells = (n: number): unknown[] => [
        `person-${n}@example.com`,
        `First${n % 997}`,
        `Last${n}`,
        CITIES[n % CITIES.length],
        year * 10 + (n % 1000),
        `${year}-03-${10 + (n % 19)}`,
      ];
      yield numbers.map((n) => `${cells(n).join(",")}\n`).join("");
    }
  }
  await pipeline(lines(), createWriteStream(file));
  return file;
}

function reportRun(measure: string, ms: number, peaks: Record<string, number>): void {
  const memory = Object.entries(peaks).map(([whose, peak]) => `${whose} ${peak} MB`);
  report(measure, `${(ms / 1000).toFixed(1)} s, ${Math.round((rows * 1000) / ms)} rows/s, ${memory.join(", ")}`);
  if (Math.max(...Object.values(peaks)) > MOST_MEGABYTES) process.exitCode = 1;
}

async function verb(measure: string, args: string[], home: string, server?: Server): Promise<void> {
  const child = Bun.spawn([BINARY, "--home", home, ...args], {
    env: server?.env ?? {},
    stdout: "ignore",
    stderr: "pipe",
  });
  const said = new Response(child.stderr).text();
  const ms = await timed(() => child.exited);
  if (child.exitCode !== 0) throw new Error(`${args.join(" ")}: ${await said}`);
  const own = Math.round((child.resourceUsage()?.maxRSS ?? 0) / 2 ** 20);
  reportRun(measure, ms, { command: own, ...(server && { server: megabytes(server, "VmHWM") }) });
}

async function upload(measure: string, file: string, server: Server): Promise<void> {
  const ms = await timed(async () => {
    const url = `${server.url}/cxs/importConfiguration/oneshot`;
    await Bun.$`curl -sSf -u karaf:karaf -F importConfigId=people -F file=@${file} ${url}`;
    while (JSON.parse(await admin(server, "/cxs/importConfiguration/people/progress")).running) await Bun.sleep(200);
  });
  const { successCount } = JSON.parse(await admin(server, "/cxs/importConfiguration/people/progress"));
  const stored = Number(await admin(server, "/cxs/profiles/count"));
  if (successCount !== rows || stored !== rows) throw new Error(`${successCount} rows gave ${stored} profiles`);
  reportRun(measure, ms, { server: megabytes(server, "VmHWM") });
}

function checkExport(file: string): void {
  const bytes = readFileSync(file);
  let lines = 0;
  for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) lines++;
  if (lines !== rows + 1) throw new Error(`The export has ${lines} lines`);
}

async function withNoServer(first: string, second: string): Promise<void> {
  const home = scratchHome();
  await verb("import profiles: every row is new", ["import", "profiles", first], home);
  await verb("import profiles: every row changes a profile", ["import", "profiles", second], home);
  await verb("export profiles", ["export", "profiles", join(home, "out.csv")], home);
  checkExport(join(home, "out.csv"));
}

async function withServer(first: string, second: string): Promise<void> {
  await using server = await startServer();
  await installShop(server);
  await admin(server, "/cxs/importConfiguration", {
    itemId: "people",
    hasHeader: true,
    mergingProperty: "email",
    overwriteExistingProfiles: true,
    properties: { mapping: { email: 0, firstName: 1, lastName: 2, city: 3, income: 4, firstVisit: 5 } },
  });
  await upload("Upload: every row is new", first, server);
  const { home } = server;
  await verb("import profiles through the server: every row changes one", ["import", "profiles", second], home, server);
  await verb("export profiles through the server", ["export", "profiles", join(home, "out.csv")], home, server);
  checkExport(join(home, "out.csv"));
}

try {
  const folder = scratchHome();
  const first = await writePeople(join(folder, "first.csv"), 2024);
  const second = await writePeople(join(folder, "second.csv"), 2025);
  if (options.only !== "http") await withNoServer(first, second);
  if (options.only !== "verbs") await withServer(first, second);
} finally {
  removeScratchHomes();
}
