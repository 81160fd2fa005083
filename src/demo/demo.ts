import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startApp } from "../app.ts";
import { loadSettings, type Settings } from "../config/settings.ts";
import { onEvents } from "../engine/definitions/new-rule.ts";
import { metadata } from "../model/definitions.ts";
import { messageOf, OperatorError } from "../model/errors.ts";
import { createLog } from "../ops/log.ts";
import { Crowd } from "./crowd.ts";
import { shopDefinitions } from "./definitions.ts";
import { gazetteerText } from "./places.ts";
import { serveShop } from "./shop.ts";
import { generatePast, generatePresent } from "./traffic.ts";

export interface Demo {
  banner: string[];
  stop(): Promise<void>;
}

const LOOPBACK = "127.0.0.1";
const USUAL_PORT = 8181;
const SEED = 1;

/** A server on loopback in a scratch home, filled with generated traffic, and the shop that it serves. */
export async function startDemo(port: string | undefined, onProgress: (fraction: number) => void): Promise<Demo> {
  await using started = new AsyncDisposableStack();
  const home = await mkdtemp(join(tmpdir(), "contextd-demo-"));
  started.defer(() => rm(home, { recursive: true, force: true }));
  const settings = await prepareHome(home, choosePort(port));
  const log = createLog(settings.logs);

  let pastTime: number | undefined;
  const app = await startApp({ settings, reloadSettings: () => settings, log, clock: () => pastTime ?? Date.now() });
  started.defer(() => app.stop());
  const { engine } = app;
  const [now, crowd] = [Date.now(), new Crowd(SEED)];
  for (const [kind, definition] of shopDefinitions(now)) await engine.catalog.save(kind, definition);
  const shop = serveShop(LOOPBACK, app.url);
  started.defer(() => shop.stop(true));
  const described = { id: "crm", name: "The shop's CRM", description: "Hears who enters a segment." };
  const webhook = {
    metadata: metadata(described),
    url: `${shop.url.origin}/crm`,
    condition: onEvents("segmentEntered"),
    profileProperties: ["email"],
  };
  await engine.webhooks.save({ ...webhook, secret: `whsec_${btoa(crypto.randomUUID())}` }, {});
  await generatePast({ engine, crowd, now, onProgress, travelTo: (time) => (pastTime = time) });
  pastTime = undefined;

  const stopping = new AbortController();
  const present = generatePresent(engine.visits, crowd, stopping.signal).catch((error) => {
    if (!stopping.signal.aborted) log.warn("Generating visits has stopped", { reason: messageOf(error) });
  });
  started.defer(() => {
    stopping.abort();
    return present;
  });

  const running = started.move();
  return {
    banner: [
      "The contextd demo is ready, with a month of generated shop traffic.",
      `  Shop     ${shop.url.origin}  (browse, and watch the banner change)`,
      `  Console  ${app.url}/console  (user karaf, password karaf)`,
      "Ctrl-C stops it and removes its data.",
    ],
    stop: () => running.disposeAsync(),
  };
}

/** It reads no variable of the real environment, which could name a real cluster or mail server. */
async function prepareHome(home: string, port: number): Promise<Settings> {
  const properties = {
    "contextd.host": LOOPBACK,
    "org.osgi.service.http.port": port,
    "org.osgi.service.http.secure.enabled": false,
    "org.apache.unomi.shell.sshPort": freePort(0),
    "org.apache.unomi.logs.root.level": "WARN",
    "org.apache.unomi.geonames.location": "${karaf.etc}/places.txt",
  };
  const lines = Object.entries(properties).map(([key, value]) => `${key}=${value}\n`);
  await mkdir(join(home, "etc"));
  await Bun.write(join(home, "etc/unomi.custom.system.properties"), lines.join(""));
  await Bun.write(join(home, "etc/places.txt"), gazetteerText());
  return loadSettings({ home, env: {} });
}

function choosePort(asked: string | undefined): number {
  if (asked === undefined) return freePort(USUAL_PORT);
  const port = /^\d+$/.test(asked) ? Number(asked) : 0;
  if (port < 1 || port > 65_535) throw new OperatorError(`--port is "${asked}", but must be a port from 1 to 65535`);
  if (freePort(port) !== port) throw new OperatorError(`--port is ${port}, but that port is in use or not permitted`);
  return port;
}

/** The preferred port if it is free, or else any. */
function freePort(preferred: number): number {
  try {
    using probe = Bun.listen({ hostname: LOOPBACK, port: preferred, socket: { data() {} } });
    return probe.port;
  } catch (error) {
    if (preferred === 0) throw error;
    return freePort(0);
  }
}
