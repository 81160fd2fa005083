import type { Settings } from "../config/settings.ts";
import { messageOf } from "../model/errors.ts";
import type { Clock } from "../model/time.ts";
import type { Store } from "../store/store.ts";
import { isDefinitionKind } from "./catalog/kinds.ts";
import type { Shelves } from "./catalog/shelves.ts";
import type { Purge } from "./profiles/purge.ts";
import { type DailyJob, Schedule } from "./schedule.ts";
import { LEDGER } from "./segments/ledger.ts";
import type { Reclassification } from "./segments/reclassify.ts";
import type { Surroundings } from "./surroundings.ts";
import { Turns } from "./work/turns.ts";

interface UpkeepNeeds {
  surroundings: Pick<Surroundings, "ledger" | "statistics" | "effects" | "log">;
  store: Store;
  shelves: Shelves;
  reclassification: Reclassification;
  purge: Purge;
  settings: Settings["engine"];
  clock: Clock;
  stopping: AbortController;
}

export interface Upkeep {
  /** Starts the timers, and follows other nodes' changes. */
  start(): void;
  /** Does whatever is due by the clock, as the timers would. */
  runDue(): Promise<void>;
  stop(): Promise<void>;
}

const LOOK_EVERY_MS = 10_000;
const EFFECTS_GRACE_MS = 3000;

/** All that the engine does of its own accord. */
export function createUpkeep(needs: UpkeepNeeds): Upkeep {
  const { surroundings, store, shelves, reclassification, settings, stopping } = needs;
  const { ledger, statistics, effects, log } = surroundings;
  const schedule = new Schedule(dailyJobs(needs), store, needs.clock, log, stopping.signal);
  const reloads = new Turns();
  const timers: Timer[] = [];
  const report = (what: string) => (error: unknown) =>
    log.warn(`${what} will be tried again`, { reason: messageOf(error) });
  const saveStatistics = (): Promise<void> => statistics.save().catch(report("Saving the rules' statistics"));

  async function runDue(): Promise<void> {
    await reclassification.start();
    await schedule.runDue();
  }

  async function follow(collection: string): Promise<void> {
    if (isDefinitionKind(collection)) await shelves.load(collection);
    else if (collection === LEDGER) await ledger.load();
    else return;
    void reclassification.start();
  }

  return {
    runDue,
    start(): void {
      store.documents.watch((collection) => {
        reloads.run(collection, () => follow(collection)).catch(report("Reading another node's definitions"));
      });
      timers.push(setInterval(runDue, LOOK_EVERY_MS), setInterval(saveStatistics, settings.ruleStatisticsIntervalMs));
      void runDue();
    },
    async stop(): Promise<void> {
      for (const timer of timers) clearInterval(timer);
      stopping.abort();
      await Promise.all([reclassification.stopped(), schedule.stopped()]);
      const unfinished = await effects.finish(EFFECTS_GRACE_MS);
      if (unfinished > 0) log.warn("Stopping before mails or plugins' calls have gone out", { unfinished });
      await saveStatistics();
    },
  };
}

function dailyJobs({ settings, reclassification, purge, surroundings: { log } }: UpkeepNeeds): DailyJob[] {
  const { recalculateDays, dailyHourUtc: hour } = settings.segments;
  const { intervalDays = 0, inactiveDays = 0, existDays = 0, eventMonths = 0 } = settings.purge;
  const retention = { inactiveProfileDays: inactiveDays, profileDays: existDays, sessionAndEventMonths: eventMonths };
  const purgeExpired = async (): Promise<void> => log.info("Purged what has expired", await purge.expired(retention));
  return [
    ...(intervalDays > 0 ? [{ name: "purge", everyDays: intervalDays, hour, run: purgeExpired }] : []),
    { name: "segments", everyDays: recalculateDays, hour, run: () => reclassification.refresh("timed") },
  ];
}
