import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Settings } from "../../config/settings.ts";
import { messageOf, OperatorError } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";
import type { Metrics } from "../../ops/metrics.ts";
import { atMost } from "../../runtime/at-most.ts";
import { type OfflineSupport, Unreachable } from "../offline.ts";
import type { Store, StoreHealth } from "../store.ts";
import { ClusterState } from "./cluster-state.ts";
import { Commits } from "./commit/commits.ts";
import { UnfinishedCommits } from "./commit/unfinished.ts";
import { SharedDocuments } from "./documents.ts";
import { Histories } from "./histories.ts";
import { ItemRows } from "./item-rows.ts";
import { FieldFiller } from "./layout/field-filler.ts";
import { CLUSTER_FORMAT } from "./layout/indices.ts";
import { IndexLayout } from "./layout/layout.ts";
import { Link } from "./link.ts";
import { LocalFile } from "./local/local-file.ts";
import { LocalSpool } from "./local/spool.ts";
import { SharedOutbox } from "./outbox.ts";
import { sharedPlaces } from "./places.ts";
import { Provisional } from "./provisional.ts";
import { removeItemsBefore } from "./purge.ts";
import { Readiness } from "./readiness.ts";
import { Finder } from "./search/finder.ts";
import { byReadingRecent, byRefreshing } from "./search/freshness.ts";
import { Refreshes } from "./search/refreshes.ts";
import { searchesOver } from "./search/searches.ts";

export interface ElasticsearchOptions {
  settings: Pick<Settings, "elasticsearch" | "store" | "cluster">;
  /** Where this node keeps its own file. */
  folder: string;
  log: Log;
  metrics: Metrics;
  /** A server spools its visits during a migration. Anything else waits for its end. */
  isServer?: boolean;
}

const LOOK_EVERY_MS = 400;
/** Its one document changes at every erasure, which tells the other nodes to empty their caches. */
const ERASURES = "erasures";

/** A cluster that cannot be reached does not stop it from opening. Throws `OperatorError` for wrong settings. */
export async function openElasticsearchStore(options: ElasticsearchOptions): Promise<Store> {
  const { settings, folder, log, metrics } = options;
  const node = randomBytes(6).toString("base64url");
  const { cacheBytes } = settings.store;
  const link = new Link(settings.elasticsearch, log);
  const file = new LocalFile(folder);
  const spool = new LocalSpool(file, settings.elasticsearch.spoolMegabytes * 2 ** 20);
  const documents = new SharedDocuments(link, file);
  const clusterState = new ClusterState(link, node, settings.cluster.statisticsIntervalMs);
  const closing = new AbortController();
  const { signal } = closing;
  const layout = new IndexLayout(link.direct, settings.elasticsearch, log);
  const readiness = new Readiness({ link, layout, file, node, settings: settings.elasticsearch, log, signal });
  const items = new ItemRows(link, layout, node, cacheBytes);
  const refreshes = new Refreshes(link, layout);
  const finder = new Finder(link, layout, byRefreshing(refreshes));
  const visitFinder = new Finder(link, layout, byReadingRecent(refreshes, items));
  const filler = new FieldFiller(items, finder, signal, log);
  const histories = new Histories(items, visitFinder);
  const outbox = new SharedOutbox(link);
  const shared = { outbox, items, histories, refreshes, clusterState, file, spool };
  const unfinished = new UnfinishedCommits({ ...shared, log });
  const commits = new Commits({ ...shared, unfinished });
  const provisional = new Provisional(items, histories, cacheBytes);
  /** Lasts for one look after an outage, in which the engine reads the definitions that have changed meanwhile. */
  let catchingUp: string | undefined;
  const problem = (): string | undefined => link.problem ?? catchingUp ?? link.overloadReason ?? unfinished.problem;

  async function look(): Promise<void> {
    const isBack = link.problem !== undefined;
    catchingUp = isBack ? "Elasticsearch has only just come back" : undefined;
    if (isBack) await readiness.connect().catch((error) => Promise.reject(link.lose(error)));
    // Each needs another index, and one that has lost a shard must not stop the others.
    const tasks = [unfinished.recover(isBack), documents.poll(), clusterState.maintain(), readiness.maintain()];
    refreshes.maintain().catch(() => {});
    await Promise.allSettled(tasks);
    await file.settle();
    await Promise.all(tasks);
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

  async function connect(): Promise<void> {
    try {
      await readiness.connect();
    } catch (error) {
      if (options.isServer || !readiness.isMigrating || error instanceof OperatorError) throw error;
      await Bun.sleep(LOOK_EVERY_MS);
      await connect();
    }
  }

  try {
    await connect();
    await unfinished.recover(true);
    await documents.poll();
  } catch (error) {
    if (error instanceof OperatorError) {
      closing.abort();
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
  metrics.gauge("unfinished_commits", "Commits that the cluster holds only in part", () => unfinished.summary.commits);
  metrics.gauge("spooled_visits", "Visits that wait for the cluster", () => spool.backlog().visits);
  metrics.gauge("spooled_bytes", "The size of those visits", () => spool.backlog().bytes);

  const offline: OfflineSupport = {
    isConnected: () => !problem(),
    spool,
    provisional,
    places: sharedPlaces(link),
    async forget(names: readonly string[]): Promise<void> {
      await clusterState.recordErasure(names);
      await spool.forget(names);
    },
  };
  return {
    name: "elasticsearch",
    ...searchesOver(finder, filler.ask),
    visitSearches: searchesOver(visitFinder),
    documents,
    cluster: clusterState,
    offline,
    load: (kind, id) => items.load(kind, id),
    outbox,
    commit: (changes, ticket, messages) => commits.commit(changes, ticket, messages),
    history: (question) => histories.answer(question),
    claim: (identifier, profileId) => clusterState.claim(identifier, profileId),
    removeBefore: (...what) =>
      removeItemsBefore({ link, layout, refreshes }, ...what).finally(() => histories.forgetAll()),
    async scrub(): Promise<void> {
      // No visitor's search may find what has been erased.
      await Promise.all((["profile", "session", "event"] as const).map((kind) => refreshes.force(kind)));
      await scrub();
      await documents.put(ERASURES, "latest", {});
    },
    health(): StoreHealth {
      const details = {
        format: CLUSTER_FORMAT,
        connected: !problem(),
        problem: problem(),
        version: link.version,
        spool: spool.backlog(),
        unfinished: unfinished.summary,
        unavailableIndices: readiness.unavailable,
        migrated: readiness.progress,
      };
      return { fault: readiness.fault ?? commits.fault ?? (problem() && spool.fault), details };
    },
    async close(): Promise<void> {
      if (closing.signal.aborted) return;
      closing.abort();
      await Promise.all([clusterState.withdraw(), atMost(2000, readiness.stopped())]);
      link.close();
      await Promise.all([looking, filler.stopped(), readiness.stopped()]);
      await file.close();
    },
  };
}
