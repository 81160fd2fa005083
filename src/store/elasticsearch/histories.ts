import { LRUCache } from "lru-cache";
import type { HistoryQuery, Series } from "../../conditions/history-query.ts";
import type { Predicate } from "../../conditions/predicate.ts";
import { allOf, anyOf, hasId, NEVER } from "../../conditions/predicate.ts";
import type { Event } from "../../model/items.ts";
import { fromJsonText } from "../../model/json.ts";
import { HistoryCache, ofTypesFor } from "../history-cache.ts";
import type { HistoryQuestion } from "../item-store.ts";
import { Batcher } from "./batcher.ts";
import type { CommitPlan, CommitStep } from "./commit/plan.ts";
import { BATCH } from "./hits.ts";
import type { ItemRows } from "./item-rows.ts";
import type { Version } from "./rows.ts";
import { isSameVersion } from "./rows.ts";
import type { Finder } from "./search/finder.ts";

/** One profile's wish for its events, of those that pass `events`. */
interface Reading {
  profileId: string;
  events: Predicate;
  now: number;
  take(events: readonly Event[]): Promise<void>;
  /** What `take` threw. It ends this reading alone. */
  failure?: unknown;
}

/** A purge on another node removes events without writing their profiles. */
const TRUSTED_FOR_MS = 60_000;
const MOST_PROFILES = 50_000;

/** Answers questions about past events. It takes a search only when another node has written the profile meanwhile. */
export class Histories {
  private readonly cache = new HistoryCache();
  /** The version of the profile for which the cache's answers hold. */
  private readonly versions = new LRUCache<string, Version>({ max: MOST_PROFILES, ttl: TRUSTED_FOR_MS });
  private readonly readings = new Batcher((readings: Reading[]) => this.search(readings), {
    atOnce: 2,
    weigh: () => 1 / BATCH,
  });

  constructor(
    private readonly items: ItemRows,
    private readonly finder: Finder,
  ) {}

  async answer(question: HistoryQuestion): Promise<Series[]> {
    const { profileId, now, visitorBudget } = question;
    const version = (await this.items.asLoaded(profileId))?.version;
    if (!version || !isSameVersion(this.versions.get(profileId), version)) {
      this.cache.forget(profileId);
      this.versions.set(profileId, version);
    }
    return this.cache.answer(question, async (queries, take) => {
      // A visitor's filters never run in the cluster, where nothing would count their cost.
      const isByType = visitorBudget || queries.some(({ movingDates }) => movingDates.length > 0);
      const events = isByType ? ofTypesFor(queries) : anyOf(...queries.map((query) => query.events));
      const reading: Reading = { profileId, events, now, take };
      await this.readings.ask(reading);
      if (reading.failure) throw reading.failure;
    });
  }

  lastKnown(profileId: string, query: HistoryQuery, now: number): Series {
    return this.cache.peek(profileId, query, now) ?? [];
  }

  /** This node has committed, and the anchor has this version now. */
  advance({ anchor, followers }: CommitPlan, version: Version): void {
    // Each profile that has lost an event is among the rows, and has a new version.
    if (followers.some(replacesEvent)) return;
    const { owner = "" } = anchor;
    if (anchor.index !== "profile" || !this.cache.has(owner)) return;
    if (!isSameVersion(this.versions.get(owner), anchor.basis?.version)) return;
    for (const step of followers) {
      if (step.index !== "event" || step.owner !== owner || !step.doc) continue;
      this.cache.change({ before: undefined, after: fromJsonText(step.doc) });
    }
    this.versions.set(owner, version, { noUpdateTTL: true });
  }

  /** These rows may have been written in a way that `advance` has not seen. */
  forget(steps: readonly CommitStep[]): void {
    if (steps.some(({ index }) => index === "event")) this.forgetAll();
  }

  forgetAll(): void {
    this.cache.clear();
  }

  private async search(readings: Reading[]): Promise<() => void> {
    const groups = Map.groupBy(readings, ({ events }) => JSON.stringify(events));
    await Promise.all(Array.from(groups.values(), (alike) => this.searchFor(alike)));
    return () => {};
  }

  private async searchFor(alike: Reading[]): Promise<void> {
    const { events = NEVER, now = 0 } = alike[0] ?? {};
    const byProfile = Map.groupBy(alike, ({ profileId }) => profileId);
    const where = allOf(hasId("event", ["profileId"], ...byProfile.keys()), events);
    for await (const batch of this.finder.candidates({ kind: "event", where, now })) {
      for (const [profileId, own] of Map.groupBy(batch, (event) => event.profileId ?? "")) {
        for (const reading of byProfile.get(profileId) ?? []) {
          if (reading.failure) continue;
          await reading.take(own).catch((error) => {
            reading.failure = error;
          });
        }
      }
      if (alike.every(({ failure }) => failure)) return;
    }
  }
}

function replacesEvent({ index, doc, basis }: CommitStep): boolean {
  return index === "event" && (doc === undefined || basis !== null);
}
