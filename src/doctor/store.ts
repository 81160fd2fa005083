import { accessSync, constants, existsSync } from "node:fs";
import type { Settings } from "../config/settings.ts";
import { messageOf } from "../model/errors.ts";
import { filesIn } from "../store/sqlite/folder.ts";
import type { StoreHealth } from "../store/store.ts";
import { nearestExisting } from "./files.ts";
import { broken, type Finding, unsafe, warning } from "./finding.ts";
import { isLocalHost } from "./network.ts";

const SETTING = "org.apache.unomi.elasticsearch";
const CONNECT_MS = 3000;

export async function* checkStore(settings: Settings, health: StoreHealth | undefined): AsyncIterable<Finding> {
  if (health?.fault)
    yield broken(`Writes are failing: ${health.fault}`, "Remove the cause. Writes resume by themselves.");
  // Closing a database's file would release the locks that this very process holds on it.
  if (!health) yield* checkDataFolder(settings.home.data);
  if (settings.store.kind === "elasticsearch") yield* checkElasticsearch(settings.elasticsearch);
}

async function* checkDataFolder(folder: string): AsyncIterable<Finding> {
  const { database } = filesIn(folder);
  const place = nearestExisting(database);
  try {
    accessSync(place, constants.R_OK | constants.W_OK);
  } catch {
    yield broken(`This account cannot write to ${place}.`, "Give it to the account that runs the server.");
    return;
  }
  const head = existsSync(database) ? await Bun.file(database).slice(0, 15).text() : "";
  if (head !== "" && head !== "SQLite format 3")
    yield broken(`${database} is no SQLite database.`, "Restore a backup.");
}

async function* checkElasticsearch(cluster: Settings["elasticsearch"]): AsyncIterable<Finding> {
  const nodes = cluster.addresses.map((address) => {
    const [, hostname = "", port = "9200"] = /^(?:\w+:\/\/)?(?:.*@)?\[?(.*?)\]?(?::(\d+))?\/?$/.exec(address) ?? [];
    return { hostname, port: Number(port), encrypted: cluster.sslEnable || address.startsWith("https:") };
  });
  const faults = (await Promise.all(nodes.map(knock))).filter((fault) => fault !== undefined);
  const report = faults.length === nodes.length ? broken : warning;
  for (const fault of faults) yield report(fault, `Start that node, or correct ${SETTING}.addresses.`);

  if (cluster.sslTrustAllCertificates) {
    yield unsafe("Any certificate is taken for Elasticsearch's.", `Set ${SETTING}.sslTrustAllCertificates=false.`);
  }
  if (nodes.some(({ hostname, encrypted }) => !encrypted && !isLocalHost(hostname))) {
    yield warning("Profiles travel to Elasticsearch in clear text.", `Set ${SETTING}.sslEnable=true.`);
  }
}

async function knock({ hostname, port }: { hostname: string; port: number }): Promise<string | undefined> {
  const timeout = Promise.withResolvers<never>();
  const timer = setTimeout(() => timeout.reject(new Error(`no answer in ${CONNECT_MS} ms`)), CONNECT_MS);
  try {
    const connecting = Bun.connect({ hostname, port, socket: { data(): void {} } });
    await Promise.race([connecting.then((socket) => socket.terminate()), timeout.promise]);
    return undefined;
  } catch (error) {
    return `Elasticsearch at ${hostname}:${port} cannot be reached: ${messageOf(error)}.`;
  } finally {
    clearTimeout(timer);
  }
}
