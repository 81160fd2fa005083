import { statSync } from "node:fs";
import { join } from "node:path";
import { type Server, startServer } from "../test/support/binary.ts";
import {
  admin,
  ceiling,
  checkStored,
  installShop,
  type Load,
  load,
  megabytes,
  report,
  reportRate,
  warmedLoad,
} from "./measure.ts";
import { definitionsForEveryView, shopDefinitions } from "./shop.ts";

/** Gives the shop's rate, against which the other loads are held. */
export async function shop(): Promise<Load> {
  const most = await ceiling();
  report("The ceiling", `${most.perSecond}/s, p99 ${most.p99} ms`);
  await using server = await startServer();
  await Bun.sleep(2000);
  report("Memory, idle", `${megabytes(server, "VmRSS")} MB`);
  await installShop(server);
  const result = await warmedLoad(server.port);
  reportRate("Shop", result, most, "the ceiling");
  report("  memory at its highest", `${megabytes(server, "VmHWM")} MB`);
  await checkStored(server, result.answers);
  return result;
}

/** What no rule engine, however quick, could improve on. */
export async function oneRule(): Promise<void> {
  const most = await ceiling();
  await using server = await startServer();
  await admin(server, "/cxs/rules", shopDefinitions().rules[0]);
  const result = await warmedLoad(server.port);
  reportRate("One rule that counts views, and no segment", result, most, "the ceiling");
  await checkStored(server, result.answers);
}

export async function manyDefinitions(shopRate: Load): Promise<void> {
  for (const matching of [0, 100]) {
    await using server = await startServer();
    await installShop(server, 500 - matching / 2);
    const { rules, segments } = definitionsForEveryView(matching);
    for (const rule of rules) await admin(server, "/cxs/rules", rule);
    for (const segment of segments) await admin(server, "/cxs/segments", segment);
    const result = await warmedLoad(server.port);
    reportRate(`1,000 rules and 1,000 segments, ${matching} more of each matching`, result, shopRate, "shop");
    await checkStored(server, result.answers);
  }
}

/** There, every event is checked against its schema. */
export async function underProtocol2(shopRate: Load): Promise<void> {
  await using server = await startServer({ properties: { "contextd.protocol": 2 } });
  await admin(server, "/cxs/scopes", { itemId: "shop", itemType: "scope" });
  await installShop(server);
  const result = await warmedLoad(server.port);
  reportRate("Shop under protocol 2", result, shopRate, "shop");
  await checkStored(server, result.answers);
}

export async function newVisitors(shopRate: Load): Promise<void> {
  await using server = await startServer();
  await installShop(server);
  const result = await warmedLoad(server.port, { visitors: 100_000_000 });
  reportRate("Every visitor new", result, shopRate, "shop");
  report("  memory at its highest", `${megabytes(server, "VmHWM")} MB`);
  await checkStored(server, result.answers);
}

/** Twice as many visitors at once as the write queue holds, and then the shop's usual load. */
export async function overload(shopRate: Load): Promise<void> {
  await using server = await startServer();
  await installShop(server);
  const flood = await load(server.port, { seconds: 30, connections: 2000, mayRefuse: true });
  reportRate("2,000 connections", flood, shopRate, "shop");
  report("  refused, and memory at its highest", `${flood.refused}, ${megabytes(server, "VmHWM")} MB`);
  const after = await load(server.port);
  reportRate("  then 64 again", after, shopRate, "shop");
  await checkStored(server, flood.answers + after.answers);
}

function megabytesOf({ home }: Server, pattern: string): number {
  const files = [...new Bun.Glob(pattern).scanSync({ cwd: join(home, "data"), absolute: true })];
  return Math.round(
    files.reduce((sum, file) => sum + (statSync(file, { throwIfNoEntry: false })?.size ?? 0), 0) / 2 ** 20,
  );
}

export async function fiveMinutes(): Promise<void> {
  await using server = await startServer();
  await installShop(server);
  let first: Load | undefined;
  for (let minute = 1; minute <= 5; minute++) {
    const result = await load(server.port, { seconds: 60 });
    first ??= result;
    reportRate(`Five minutes of shop, minute ${minute}`, result, first, "the first");
    const files = `${megabytesOf(server, "journal/*")} MB, ${megabytesOf(server, "*-wal")} MB`;
    report("  memory, journal, WAL", `${megabytes(server, "VmRSS")} MB, ${files}`);
  }
}
