import { messageOf, Unavailable } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";
import type { Counter, Metrics } from "../../ops/metrics.ts";
import type { Job } from "../../runtime/scheduler.ts";
import { periodically } from "../../runtime/scheduler.ts";
import { type OfflineSupport, type SpooledVisit, Withdrawn } from "../../store/offline.ts";
import type { Visits } from "../visits/visits.ts";
import { readVisit } from "./spooled-visit.ts";

interface ReplayDeps {
  offline: OfflineSupport;
  visits: Visits;
  /** Others may have changed the definitions during the outage. */
  loadDefinitions(): Promise<unknown>;
  log: Log;
  metrics: Metrics;
}

const LOOK_EVERY_MS = 200;
const AT_ONCE = 256;
const MOST_STUCK = 100_000;

/** Runs spooled visits against the store: many visitors at once, and each one's visits in order. */
export class Replay {
  private readonly count: Counter;

  constructor(private readonly deps: ReplayDeps) {
    this.count = deps.metrics.counter("replayed_visits_total", "Visits that have left the spool", "outcome");
  }

  job(): Job {
    const { offline, log } = this.deps;
    const drainIfAny = async (signal: AbortSignal): Promise<void> => {
      if (offline.isConnected() && offline.spool.backlog().visits > 0) await this.drain(signal);
    };
    return periodically(LOOK_EVERY_MS, drainIfAny, (reason) =>
      log.warn("Replaying visits will be tried again", { reason }),
    );
  }

  private async drain(signal: AbortSignal): Promise<void> {
    const { offline, loadDefinitions, log } = this.deps;
    await loadDefinitions();
    // The visitors one of whose visits has failed. Their later ones wait with it, and nobody else's.
    const stuck = new Map<string, Promise<void>>();
    let failure: unknown;
    for (
      let page = offline.spool.oldest(AT_ONCE, 0);
      page.length > 0;
      page = offline.spool.oldest(AT_ONCE, page.at(-1)?.n ?? 0)
    ) {
      if (signal.aborted || !offline.isConnected()) return;
      const latest = new Map<string, Promise<void>>();
      const replays = page.map((spooled) => {
        const keys = [`profile ${spooled.profileId}`, `session ${spooled.sessionId ?? spooled.ticket}`];
        const earlier = Promise.all(keys.map((key) => latest.get(key) ?? stuck.get(key)));
        const replaying = earlier.then(() => this.replay(spooled, signal));
        for (const key of keys) latest.set(key, replaying);
        return replaying.catch((error) => {
          failure ??= error;
          for (const key of keys) stuck.set(key, replaying);
        });
      });
      await Promise.all(replays);
      if (failure) await Bun.sleep(LOOK_EVERY_MS);
      if (stuck.size > MOST_STUCK) break;
    }
    if (failure) throw failure;
    if (offline.spool.backlog().visits === 0) log.info("Replayed every spooled visit");
  }

  private async replay({ ticket, arrival, profileId, text }: SpooledVisit, signal: AbortSignal): Promise<void> {
    const { offline, visits, log } = this.deps;
    signal.throwIfAborted();
    let outcome = "stored";
    try {
      const { route, visit, questions } = readVisit(text);
      visit.ticket = { id: ticket, spooled: { arrival, profileId } };
      await (route === "context" ? visits.context(visit, questions) : visits.collect(visit));
    } catch (error) {
      if (error instanceof Unavailable) throw error;
      // With the store at hand, this visit would have been refused.
      outcome = error instanceof Withdrawn ? "withdrawn" : "refused";
      if (outcome === "refused") log.warn("A spooled visit cannot be stored", { reason: messageOf(error) });
    }
    await offline.spool.remove(ticket);
    this.count(outcome);
  }
}
