import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, Unavailable } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";
import type { Counter, Metrics } from "../../ops/metrics.ts";
import { type Outpost, type SpooledVisit, Withdrawn } from "../../store/outage.ts";
import type { Visits } from "../visit/visits.ts";
import { readVisit } from "./spooled-visit.ts";

interface ReplayNeeds {
  outpost: Outpost;
  visits: Visits;
  /** Others may have changed the definitions during the outage. */
  loadDefinitions(): Promise<unknown>;
  log: Log;
  metrics: Metrics;
}

const LOOK_EVERY_MS = 200;
const AT_ONCE = 256;

/** Runs spooled visits against the store: many visitors at once, and each one's visits in order. */
export class Replay {
  private readonly count: Counter;
  private readonly stopping = new AbortController();
  private running: Promise<void> | undefined;

  constructor(private readonly needs: ReplayNeeds) {
    this.count = needs.metrics.counter("replayed_visits_total", "Visits that have left the spool", "outcome");
  }

  start(): void {
    this.running ??= this.keepDraining();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async keepDraining(): Promise<void> {
    const { outpost, log } = this.needs;
    const { signal } = this.stopping;
    for (let lastReason = ""; await sleep(LOOK_EVERY_MS, true, { signal }).catch(() => false); ) {
      try {
        if (outpost.isConnected() && outpost.spool.backlog().visits > 0) await this.drain();
        lastReason = "";
      } catch (error) {
        const reason = messageOf(error);
        if (reason !== lastReason && !signal.aborted) log.warn("Replaying visits will be tried again", { reason });
        lastReason = reason;
      }
    }
  }

  private async drain(): Promise<void> {
    const { outpost, loadDefinitions, log } = this.needs;
    await loadDefinitions();
    for (let page = outpost.spool.oldest(AT_ONCE); page.length > 0; page = outpost.spool.oldest(AT_ONCE)) {
      if (this.stopping.signal.aborted || !outpost.isConnected()) return;
      const latest = new Map<string, Promise<void>>();
      const replays = page.map((spooled) => {
        const keys = [`profile ${spooled.profileId}`, `session ${spooled.sessionId ?? spooled.ticket}`];
        const replaying = Promise.all(keys.map((key) => latest.get(key))).then(() => this.replay(spooled));
        for (const key of keys) latest.set(key, replaying);
        return replaying;
      });
      await Promise.allSettled(replays);
      await Promise.all(replays);
    }
    log.info("Replayed every spooled visit");
  }

  private async replay({ ticket, arrival, profileId, text }: SpooledVisit): Promise<void> {
    const { outpost, visits, log } = this.needs;
    this.stopping.signal.throwIfAborted();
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
    await outpost.spool.remove(ticket);
    this.count(outcome);
  }
}
