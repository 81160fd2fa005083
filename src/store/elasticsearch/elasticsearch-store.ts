import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Settings } from "../../config/settings.ts";
import { messageOf, OperatorError } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";
import type { Metrics } from "../../ops/metrics.ts";
import { type OfflineSupport, Unreachable } from "../offline.ts";
import type { Store, StoreHealth } from "../store.ts";
import { ClusterState } from "./cluster-state.ts";
import { Commits } from "./commit/commits.ts";
import { SharedDocuments } from "./documents.ts";
import { Histories } from "./histories.ts";
import { ItemRows } from "./item-rows.ts";
import { Link } from "./link.ts";
import { LocalFile } from "./local/local-file.ts";
import { LocalSpool } from "./local/spool.ts";
import { sharedPlaces } from "./places.ts";
import { Provisional } from "./provisional.ts";
import { Finder } from "./search/finder.ts";
import { searchesOver } from "./search/searches.ts";

export interface ElasticsearchOptions {
  settings: Pick<Settings, "elasticsearch" | "store" | "cluster">;
  /** Where this node keeps its own file. */
  folder: string;
  log: Log;
  metrics: Metrics;
}

const LOOK_EVERY_MS = 400;
/** Its one document changes at every erasure, which tells the other nodes to empty their caches. */
const ERASURES = "erasures";

/** A cluster that cannot be reached does not stop it from opening. Throws `OperatorError` for wrong settings. */
export async function openElasticsearchStore({ settings, folder, log, metrics }: ElasticsearchOptions): Promise<Store> {
  const node = randomBytes(6).toString("base64url");
  const { cacheBytes } = settings.store;
  const link = new Link(settings.elasticsearch, log);
  const file = new LocalFile(folder);
  const spool = new LocalSpool(file, settings.elasticsearch.spoolMegabytes * 2 ** 20);
  const documents = new SharedDocuments(link, file);
  const clusterState = new ClusterState(link, node, settings.cluster.statisticsIntervalMs);
  const items = new ItemRows(link, node, cacheBytes);
  const finder = new Finder(link);
  const histories = new Histories(items, finder);
  const commits = new Commits({ items, histories, clusterState, file, spool });
  const provisional = new Provisional(items, histories, cacheBytes);
  /** Lasts for one look after an outage, in which the engine reads the definitions that have changed meanwhile. */
  let catchingUp: string | undefined;
  const problem = (): string | undefined => link.problem ?? commits.problem ?? catchingUp;
  const closing = new AbortController();

  async function look(): Promise<void> {
    catchingUp = link.problem && "Elasticsearch has only just come back";
    if (link.problem) await link.connect().catch((error) => Promise.reject(link.lose(error)));
    await commits.recover();
    await documents.poll();
    await clusterState.maintain();
    await file.settle();
    if (spool.backlog().visits > 0 || !spool.isUsed) return;
    // The spool may have held visits of somebody who has been erased.
    spool.isUsed = false;
    provisional.clear();
    await file.scrub();
  }

  async function keepLooking(): Promise<void> {
    for (let last: string | undefined; await sleep(LOOK_EVERY_MS, true, closing).catch(() => false); ) {
      const reason = await look().then(
        () => undefined,
        (error) => (error instanceof Unreachable ? undefined : messageOf(error)),
      );
      if (reason && reason !== last) log.warn("Following the cluster will be tried again", { reason });
      last = reason;
    }
  }

  async function scrub(): Promise<void> {
    items.forgetAll();
    histories.forgetAll();
    provisional.clear();
    await file.scrub();
  }

  try {
    await link.connect();
    await commits.recover();
    await documents.poll();
  } catch (error) {
    if (error instanceof OperatorError) {
      link.close();
      await file.close();
      throw error;
    }
    link.lose(error);
  }
  documents.open();
  documents.watch((collection) => {
    if (collection === ERASURES) scrub().catch((error) => log.warn("Cannot scrub", { reason: messageOf(error) }));
  });
  const looking = keepLooking();

  metrics.gauge("elasticsearch_up", "1 while the cluster can be used", () => Number(!problem()));
  metrics.gauge("spooled_visits", "Visits that wait for the cluster", () => spool.backlog().visits);
  metrics.gauge("spooled_bytes", "The size of those visits", () => spool.backlog().bytes);

  const offline: OfflineSupport = {
    isConnected: () => !problem(),
    spool,
    provisional,
    places: sharedPlaces(link),
    async forget(profileIds: readonly string[]): Promise<void> {
      await clusterState.recordErasure(profileIds);
      await spool.forget(profileIds);
    },
  };
  return {
    name: "elasticsearch",
    ...searchesOver(finder),
    documents,
    cluster: clusterState,
    offline,
    load: (kind, id) => items.load(kind, id),
    commit: (changes, ticket) => commits.commit(changes, ticket),
    history: (question) => histories.answer(question),
    scrub: () => scrub().then(() => documents.put(ERASURES, "latest", {})),
    health(): StoreHealth {
      const details = { connected: !problem(), problem: problem(), version: link.version, spool: spool.backlog() };
      return { fault: commits.fault ?? (problem() && spool.fault), details };
    },
    async close(): Promise<void> {
      if (closing.signal.aborted) return;
      closing.abort();
      await clusterState.withdraw();
      link.close();
      await looking;
      await file.close();
    },
  };
}
