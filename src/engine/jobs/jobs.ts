import type { Settings } from "../../config/settings.ts";
import { isDefinitionKind } from "../../model/definition-kinds.ts";
import { messageOf } from "../../model/errors.ts";
import type { Clock } from "../../model/time.ts";
import type { Fields } from "../../ops/log.ts";
import { KeyedMutex } from "../../runtime/keyed-mutex.ts";
import type { Scheduler } from "../../runtime/scheduler.ts";
import { periodically } from "../../runtime/scheduler.ts";
import type { Store } from "../../store/store.ts";
import type { EngineDeps } from "../contexts/profile-context.ts";
import type { DefinitionStore } from "../definitions/definition-store.ts";
import type { HistoryChanges } from "../profiles/history-changes.ts";
import type { SegmentHistory } from "../reports/segment-history.ts";
import type { AppliedVersions } from "../segments/applied-versions.ts";
import { APPLIED_VERSIONS } from "../segments/applied-versions.ts";
import type { DailyTask } from "./daily-job.ts";
import { runWhenDue } from "./daily-job.ts";
import type { Purge, Retention } from "./purge.ts";
import type { SegmentJob } from "./segment-job.ts";

interface JobsOptions {
  deps: Pick<EngineDeps, "statistics" | "effects" | "log">;
  store: Store;
  scheduler: Scheduler;
  definitions: DefinitionStore;
  appliedVersions: AppliedVersions;
  segmentJob: SegmentJob;
  purge: Purge;
  segmentHistory: SegmentHistory;
  histories: HistoryChanges;
  settings: Settings["engine"];
  lifetimes: Pick<Retention, "session" | "event">;
  clock: Clock;
}

export interface Jobs {
  /** Starts the scheduler, and follows other nodes' changes. */
  start(): void;
  /** Does whatever is due by the clock, as the scheduler would. */
  runDue(): Promise<void>;
  stop(): Promise<void>;
}

const CHECK_EVERY_MS = 10_000;
const EFFECTS_GRACE_MS = 3000;

/** The engine's background work. */
export function createJobs(options: JobsOptions): Jobs {
  const { deps, store, scheduler, definitions, appliedVersions, segmentJob, histories, settings, clock } = options;
  const { statistics, effects, log } = deps;
  const reloads = new KeyedMutex();
  const warn =
    (what: string, fields: Fields = {}) =>
    (reason: string) =>
      log.warn(`${what} will be tried again`, { ...fields, reason });

  const periodic = [
    periodically(CHECK_EVERY_MS, () => segmentJob.start(), warn("Updating profiles' segments"), 0),
    periodically(CHECK_EVERY_MS, () => histories.resume(), warn("Finishing a merge or an erasure"), 0),
    periodically(CHECK_EVERY_MS, () => options.segmentHistory.recordIfDue(), warn("Counting segments"), CHECK_EVERY_MS),
    ...dailyTasks(options).map((task) =>
      periodically(CHECK_EVERY_MS, runWhenDue(task, store, clock), warn("A scheduled job", { job: task.name }), 0),
    ),
  ].map((job) => scheduler.add(job));
  const statisticsFailed = warn("Saving the rules' statistics");
  scheduler.add(periodically(settings.ruleStatisticsIntervalMs, () => statistics.save(), statisticsFailed));

  async function follow(collection: string): Promise<void> {
    if (isDefinitionKind(collection)) await definitions.load(collection);
    else if (collection === APPLIED_VERSIONS) await appliedVersions.load();
    else return;
    void segmentJob.start();
  }

  return {
    start(): void {
      const readingFailed = warn("Reading another node's definitions");
      store.documents.watch((collection) => {
        reloads.run(collection, () => follow(collection)).catch((error) => readingFailed(messageOf(error)));
      });
      scheduler.start();
    },
    async runDue(): Promise<void> {
      await histories.settled();
      for (const job of periodic) await job.runNow();
    },
    async stop(): Promise<void> {
      await Promise.all([scheduler.stop(), segmentJob.stopped(), histories.settled()]);
      const unfinished = await effects.finish(EFFECTS_GRACE_MS);
      if (unfinished > 0) log.warn("Stopping before plugins' calls have gone out", { unfinished });
      await statistics.save().catch((error) => statisticsFailed(messageOf(error)));
    },
  };
}

function dailyTasks({ settings, lifetimes, segmentJob, purge, deps: { log } }: JobsOptions): DailyTask[] {
  const { recalculateDays, dailyHourUtc: hour } = settings.segments;
  const { intervalDays = 0, inactiveDays = 0, existDays = 0 } = settings.purge;
  const retention = { inactiveProfileDays: inactiveDays, profileDays: existDays, ...lifetimes };
  const purgeExpired = async (signal: AbortSignal): Promise<void> =>
    log.info("Purged what has expired", await purge.until(signal).expired(retention));
  return [
    ...(intervalDays > 0 ? [{ name: "purge", everyDays: intervalDays, hour, run: purgeExpired }] : []),
    { name: "segments", everyDays: recalculateDays, hour, run: (signal) => segmentJob.refresh("timed", signal) },
  ];
}
