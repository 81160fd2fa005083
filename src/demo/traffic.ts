import { setTimeout as sleep } from "node:timers/promises";
import type { Engine } from "../engine/engine.ts";
import type { IncomingEvent } from "../engine/visits/request.ts";
import { NO_QUESTIONS } from "../engine/visits/request.ts";
import type { Visits } from "../engine/visits/visits.ts";
import { getOwn } from "../model/json.ts";
import { DAY_MS } from "../model/time.ts";
import { BANNER } from "./banner.ts";
import type { Crowd, PlannedVisit } from "./crowd.ts";
import { OFFER_DAYS } from "./definitions.ts";
import { SCOPE } from "./events.ts";
import { sessionPropertiesOf } from "./places.ts";

const DAYS = 30;
const STEP_MS = 40_000;
/** From Sunday. */
const WEEKDAY_BUSYNESS = [1.15, 0.95, 0.85, 0.9, 0.95, 1.05, 1.25];
/** A range set aside for documentation, so that no place is found for it. */
const NOWHERE = "192.0.2.1";

interface Past {
  engine: Pick<Engine, "visits" | "segmentJob" | "segmentHistory">;
  crowd: Crowd;
  now: number;
  /** Sets the server's clock, so that profiles carry the time of their visits. */
  travelTo(time: number): void;
  onProgress(fraction: number): void;
}

/** Sends a month of visits through the engine, a day at a time. */
export async function generatePast({
  engine: { visits, segmentJob, segmentHistory },
  crowd,
  now,
  travelTo,
  onProgress,
}: Past): Promise<void> {
  const today = new Date(now).setHours(0, 0, 0, 0);
  for (let day = 0; day <= DAYS; day++) {
    const midnight = today - (DAYS - day) * DAY_MS;
    const offerIsOn = midnight >= now - OFFER_DAYS * DAY_MS;
    const busyness = (WEEKDAY_BUSYNESS[new Date(midnight).getDay()] ?? 1) * (0.9 + crowd.random() / 5);
    const count = Math.round((50 + day + (offerIsOn ? 20 : 0)) * busyness);
    // Two chances added make the middle of the day the busiest.
    const starts = Array.from({ length: count }, () => midnight + ((crowd.random() + crowd.random()) / 2) * DAY_MS);
    const planned = starts
      .filter((start) => start < now - 20 * STEP_MS)
      .sort((a, b) => a - b)
      .map((start) => ({ start: Math.round(start), ...crowd.planVisit(start, { offerIsOn }) }));

    // What the daily job does at night.
    travelTo(midnight);
    await segmentJob.refresh("timed");

    const shoppersDays = [...Map.groupBy(planned, ({ shopper }) => shopper.profileId).values()];
    await Promise.all(
      shoppersDays.map(async (theirVisits) => {
        for (const visit of theirVisits) {
          for (const [index, step] of visit.steps.entries()) {
            const time = Math.min(visit.start + index * STEP_MS, now);
            travelTo(time);
            await send(visits, visit, step, time);
          }
        }
      }),
    );
    await segmentHistory.recordIfDue();
    onProgress(day / DAYS);
  }
}

/** Keeps one shopper browsing, so that the live view has something to show. It rejects when the signal fires. */
export async function generatePresent(visits: Visits, crowd: Crowd, signal: AbortSignal): Promise<never> {
  for (;;) {
    const visit = crowd.planVisit(Date.now(), { offerIsOn: true });
    for (const step of visit.steps) {
      await sleep(1000 + crowd.random() * 3000, undefined, { signal });
      await send(visits, visit, step, Date.now());
    }
  }
}

async function send(
  visits: Visits,
  { shopper, sessionId }: PlannedVisit,
  event: IncomingEvent,
  time: number,
): Promise<void> {
  const { profileId, browser, town } = shopper;
  const place = sessionPropertiesOf(town);
  const client = {
    header: (name: string) => (name.toLowerCase() === "user-agent" ? browser : undefined),
    parameter: (name: string) => getOwn(place, name),
    address: () => NOWHERE,
  };
  const identity = { profileId, sessionId, invalidateProfile: false, invalidateSession: false };
  await visits.context(
    { ...identity, time, scope: SCOPE, events: [event], client },
    { ...NO_QUESTIONS, experiences: [BANNER] },
  );
}
