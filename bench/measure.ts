import { readFileSync } from "node:fs";
import { join } from "node:path";
import { freePorts, type Server } from "../test/support/binary.ts";
import { shopDefinitions } from "./shop.ts";

export interface Load {
  perSecond: number;
  answers: number;
  refused: number;
  /** Milliseconds. */
  p99: number;
}

export interface LoadOptions {
  seconds?: number;
  connections?: number;
  visitors?: number;
  skip?: number;
  mayRefuse?: boolean;
}

/** Page views from wrk, to loopback only. Any error ends the benchmark. */
export async function load(port: number, options: LoadOptions = {}): Promise<Load> {
  const { seconds = 15, connections = 64, visitors = 10_000, skip = 0, mayRefuse = false } = options;
  const flags = [
    "-t1",
    `-c${connections}`,
    `-d${seconds}s`,
    "--timeout",
    "30s",
    "-s",
    join(import.meta.dir, "visit.lua"),
  ];
  const output = await Bun.$`wrk ${flags} http://127.0.0.1:${port} -- ${visitors} ${skip}`.text();
  const result = JSON.parse(/^RESULT (.*)$/m.exec(output)?.[1] ?? "");
  const { answers, refused, errors, p99 } = result;
  if (errors > 0 || (refused > 0 && !mayRefuse)) throw new Error(`${errors + refused} requests failed:\n${output}`);
  return { perSecond: Math.round(answers / result.seconds), answers, refused, p99 };
}

export async function warmedLoad(port: number, options: LoadOptions = {}): Promise<Load> {
  const warmUp = await load(port, { ...options, seconds: 10 });
  const measured = await load(port, { ...options, skip: warmUp.answers + 1000 });
  return { ...measured, answers: warmUp.answers + measured.answers };
}

/** What the runtime reaches with the same requests when it only parses and answers them. */
export async function ceiling(): Promise<Load> {
  const [port = 0] = await freePorts(1);
  await using _server = Bun.spawn([process.execPath, join(import.meta.dir, "ceiling.ts"), String(port)]);
  await Bun.sleep(500);
  return await warmedLoad(port);
}

export async function installShop(server: Server, categories?: number): Promise<void> {
  const { rules, segments } = shopDefinitions(categories);
  for (const rule of rules) await admin(server, "/cxs/rules", rule);
  for (const segment of segments) await admin(server, "/cxs/segments", segment);
}

export async function admin(server: Server, path: string, body?: object): Promise<string> {
  const response = await server.admin(path, body);
  const text = await response.text();
  if (!response.ok) throw new Error(`${path}: ${response.status} ${text}`);
  return text;
}

/** Fails unless every answered view was counted. */
export async function checkStored(server: Server, answered: number): Promise<void> {
  const everyone = { type: "matchAllCondition" };
  const { _sum: stored } = JSON.parse(await admin(server, "/cxs/query/profile/properties.pageViews/sum", everyone));
  if (stored < answered) throw new Error(`${answered} views were answered, but only ${stored} are stored`);
}

/** The process's resident memory: now, and at its highest. */
export function megabytes(server: Server, which: "VmRSS" | "VmHWM"): number {
  const status = readFileSync(`/proc/${server.pid}/status`, "utf8");
  return Math.round(Number(new RegExp(`${which}:\\s+(\\d+)`).exec(status)?.[1]) / 1024);
}

export async function timed(task: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await task();
  return performance.now() - start;
}

export async function medianMs(runs: number, task: (run: number) => Promise<unknown>): Promise<string> {
  const times: number[] = [];
  for (let run = 0; run < runs; run++) times.push(await timed(() => task(run)));
  return `${times.sort((a, b) => a - b)[Math.floor(runs / 2)]?.toFixed(1)} ms`;
}

export function report(measure: string, figure: string): void {
  console.log(`${measure.padEnd(56)} ${figure}`);
}

export function reportRate(measure: string, { perSecond, p99 }: Load, against: Load, name: string): void {
  report(measure, `${perSecond}/s, ${Math.round((100 * perSecond) / against.perSecond)}% of ${name}, p99 ${p99} ms`);
}
