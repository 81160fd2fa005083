import type { Clock } from "../../model/time.ts";
import { DAY_MS, HOUR_MS } from "../../model/time.ts";
import { withLease } from "../../store/lease.ts";
import type { Store } from "../../store/store.ts";

export interface DailyTask {
  name: string;
  everyDays: number;
  /** The hour of the day, in UTC. */
  hour: number;
  run(signal: AbortSignal): Promise<unknown>;
}

const COLLECTION = "schedule";

/** Gives the function that runs a task, on one node, if its hour has come. A run that was missed or interrupted is due. */
export function runWhenDue(
  { name, everyDays, hour, run }: DailyTask,
  { documents, cluster }: Pick<Store, "documents" | "cluster">,
  clock: Clock,
): (stopping: AbortSignal) => Promise<void> {
  /** The task is known not to be due on the day that starts here, so most calls cost no read. */
  let idleDay: number | undefined;

  return async (stopping) => {
    const now = clock();
    const latestHour = Math.floor((now - hour * HOUR_MS) / DAY_MS) * DAY_MS + hour * HOUR_MS;
    if (latestHour === idleDay) return;
    const lastRun = (await documents.get(COLLECTION, name))?.lastRun;
    // A new installation has nothing to catch up on, and one that has just imported data gets time to check its limits.
    if (typeof lastRun !== "number") return documents.put(COLLECTION, name, { lastRun: latestHour });
    // Nodes' clocks may differ around the hour. A run further ahead than that was stamped by a wrong clock.
    const isFromFuture = lastRun > now + HOUR_MS;
    if (!isFromFuture && latestHour <= lastRun + (everyDays - 1) * DAY_MS) {
      idleDay = latestHour;
      return;
    }
    await withLease(cluster, name, stopping, async (signal) => {
      await run(signal);
      signal.throwIfAborted();
      await documents.put(COLLECTION, name, { lastRun: latestHour });
    });
  };
}
