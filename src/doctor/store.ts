import { accessSync, constants, existsSync } from "node:fs";
import type { Settings } from "../config/settings.ts";
import { filesIn } from "../store/sqlite/folder.ts";
import type { StoreHealth } from "../store/store.ts";
import { nearestExisting } from "./files.ts";
import { broken, type Finding, unsafe, warning } from "./finding.ts";
import { isLocalHost } from "./network.ts";

const SETTING = "org.apache.unomi.elasticsearch";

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
  const { examineNode } = await import("../store/elasticsearch/examine-node.ts");
  const nodes = await Promise.all(
    cluster.addresses.map((address) => examineNode({ ...cluster, addresses: [address] })),
  );
  for (const { fault } of nodes) {
    const othersServe = fault?.mayPass && nodes.some((node) => !node.fault);
    if (fault) yield (othersServe ? warning : broken)(fault.message, fault.remedy);
  }
  if (cluster.sslTrustAllCertificates) {
    const fix = `Name its authority in contextd.elasticsearch.caFile, and set ${SETTING}.sslTrustAllCertificates=false.`;
    yield unsafe("Any certificate is taken for Elasticsearch's.", fix);
  }
  if (nodes.some(({ url }) => url?.protocol === "http:" && !isLocalHost(url.hostname.replace(/^\[|\]$/g, "")))) {
    yield warning("Profiles travel to Elasticsearch in clear text.", `Set ${SETTING}.sslEnable=true.`);
  }
}
