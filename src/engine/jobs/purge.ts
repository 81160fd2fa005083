import { compile } from "../../conditions/closure.ts";
import { between, dateOperand, numberOperand } from "../../conditions/operators.ts";
import { allOf, anyOf, compare, hasId, not, type Path, type Predicate } from "../../conditions/predicate.ts";
import type { Lifetime } from "../../config/protocol.ts";
import type { ItemKind, Profile } from "../../model/items.ts";
import { arrivalOf, lastActive } from "../../model/last-activity.ts";
import { type Clock, DAY_MS, isoInstant } from "../../model/time.ts";
import { eachId } from "../../runtime/each-id.ts";
import type { Searches, Store } from "../../store/store.ts";
import type { Profiles } from "../profiles/profiles.ts";
import { loadMaster } from "../transactions/find-master.ts";
import type { Transactions } from "../transactions/transactions.ts";

/** A limit of 0 or less is off. */
export interface Retention {
  inactiveProfileDays: number;
  profileDays: number;
  session?: Lifetime;
  event?: Lifetime;
}

export type Purged = Record<ItemKind, number>;

const FIRST_VISIT = ["properties", "firstVisit"];
const LAST_VISIT = ["properties", "lastVisit"];
const ACTIVE_UNTIL = ["internal", "activeUntil"];

function before(subject: ItemKind, path: Path, time: number, inclusive = false): Predicate {
  return compare(subject, path, { is: "inRange", upper: { operand: dateOperand(isoInstant(time)), inclusive } });
}

function after(subject: ItemKind, path: Path, time: number): Predicate {
  return compare(subject, path, { is: "inRange", lower: { operand: dateOperand(isoInstant(time)), inclusive: false } });
}

/** Unomi 1.x drops whole months, so nothing goes here that it would have kept. */
export function firstKept({ amount, unit }: NonNullable<Lifetime>, now: number): number {
  const today = new Date(now);
  return unit === "days" ? now - amount * DAY_MS : Date.UTC(today.getUTCFullYear(), today.getUTCMonth() - amount, 1);
}

/**
 * Deletes in bulk, in small commits between which visitors are served. What follows the deleting is done even if nothing
 * went, since this purge may repeat one that was stopped in between.
 */
export class Purge {
  constructor(
    private readonly store: Searches & Pick<Store, "removeBefore" | "finishRemoving" | "outbox">,
    private readonly transactions: Transactions,
    private readonly profiles: Profiles,
    private readonly clock: Clock,
    private readonly signal: AbortSignal,
    /** Profiles that lost events may have to leave segments that count them. */
    private readonly recount: (signal: AbortSignal) => Promise<void>,
  ) {}

  /** One that stops at this signal. */
  until(signal: AbortSignal): Purge {
    return new Purge(this.store, this.transactions, this.profiles, this.clock, signal, this.recount);
  }

  async expired({ inactiveProfileDays, profileDays, session, event }: Retention): Promise<Purged> {
    const now = this.clock();
    let profile = 0;
    if (profileDays > 0) {
      profile += await this.removeProfiles(before("profile", FIRST_VISIT, now - profileDays * DAY_MS, true));
    }
    if (inactiveProfileDays > 0) profile += await this.removeInactive(now - inactiveProfileDays * DAY_MS, now);
    const [sessionsFrom, eventsFrom] = [session, event].map((lifetime) => lifetime && firstKept(lifetime, now));
    const purged = await this.removeBefore(sessionsFrom, eventsFrom);
    if (sessionsFrom !== undefined) purged.session += await this.removePostdated("session", sessionsFrom, now);
    const postdated = eventsFrom === undefined ? 0 : await this.removePostdated("event", eventsFrom, now);
    if (postdated > 0) await this.recount(this.signal);
    return { profile, session: purged.session, event: purged.event + postdated };
  }

  /** Sessions and events only. */
  olderThan(time: number): Promise<Purged> {
    return this.removeBefore(time, time);
  }

  async ofScope(scope: string): Promise<Purged> {
    const purged = {
      profile: await this.removeProfiles(hasId("profile", ["scope"], scope)),
      session: await this.removeSessions(hasId("session", ["scope"], scope)),
      event: await this.removeEvents(hasId("event", ["scope"], scope)),
    };
    await this.recount(this.signal);
    return purged;
  }

  /** Events go first, so that profiles are counted again while the store deals with the rest. */
  private async removeBefore(sessionsFrom: number | undefined, eventsFrom: number | undefined): Promise<Purged> {
    const { store, signal } = this;
    const event = eventsFrom === undefined ? 0 : await store.removeBefore("event", eventsFrom, signal);
    const removeRest = async (): Promise<number> => {
      const session = sessionsFrom === undefined ? 0 : await store.removeBefore("session", sessionsFrom, signal);
      if ((sessionsFrom ?? eventsFrom) !== undefined) await store.finishRemoving?.(signal);
      return session;
    };
    const [session] = await Promise.all([removeRest(), eventsFrom !== undefined && this.recount(signal)]);
    return { profile: 0, session, event };
  }

  /** What is stamped in the future would never expire, so it goes by its arrival. */
  private async removePostdated(kind: "session" | "event", first: number, now: number): Promise<number> {
    let removed = 0;
    for await (const items of this.store.scan({ kind, where: after(kind, ["timeStamp"], now), now })) {
      const ids = items.filter((item) => (arrivalOf(item) ?? now) < first).map(({ itemId }) => itemId);
      if (ids.length === 0) continue;
      const where = hasId(kind, ["itemId"], ...ids);
      removed += await (kind === "session" ? this.removeSessions(where) : this.removeEvents(where));
    }
    return removed;
  }

  private removeInactive(since: number, now: number): Promise<number> {
    const isUnmarked = not(compare("profile", ACTIVE_UNTIL, { is: "present" }));
    const candidates = anyOf(
      compare("profile", ACTIVE_UNTIL, between(undefined, numberOperand(since))),
      allOf(isUnmarked, anyOf(before("profile", LAST_VISIT, since, true), after("profile", LAST_VISIT, now))),
    );
    return this.removeProfiles(candidates, async (profiles) => {
      const idle = profiles.filter((profile) => (lastActive(profile, now) ?? now) <= since);
      const unmarked = idle.filter(({ internal }) => internal?.activeUntil === undefined);
      const active = await this.withEventsBetween(
        unmarked.map(({ itemId }) => itemId),
        since,
        now,
      );
      return idle.filter(({ itemId }) => !active.has(itemId));
    });
  }

  /** Profiles from Unomi or an older version know only when their last session began, so their events are asked. */
  private async withEventsBetween(ids: string[], since: number, now: number): Promise<Set<unknown>> {
    if (ids.length === 0) return new Set();
    const recent = allOf(after("event", ["timeStamp"], since), before("event", ["timeStamp"], now, true));
    const where = allOf(hasId("event", ["profileId"], ...ids), recent);
    const terms = await this.store.terms({ kind: "event", where, now }, ["profileId"], ids.length);
    return new Set(terms.map(({ value }) => value));
  }

  /** `confirm` has the last word on those that match. */
  private async removeProfiles(
    where: Predicate,
    confirm = async (due: Profile[]): Promise<Profile[]> => due,
  ): Promise<number> {
    const stillMatches = compile(where);
    let removed = 0;
    for await (const ids of this.store.scanIds({ kind: "profile", where, now: this.clock() })) {
      this.signal.throwIfAborted();
      removed += await this.transactions.run(async (work) => {
        const matching = new Set<Profile>();
        for (const id of ids.toSorted()) {
          // The visitor may have come back since the search, and an absorbed id lasts as long as its master.
          const profile = await loadMaster(id, work);
          if (profile && stillMatches({ profile, now: work.now })) matching.add(profile);
        }
        const due = (await confirm([...matching])).map(({ itemId }) => itemId);
        const profileIds = await this.profiles.withAbsorbed(due, work);
        if (profileIds.length > 0) await this.store.outbox.removeAll({ profileIds });
        for (const id of profileIds) work.removeProfile(id);
        return due.length;
      });
    }
    return removed;
  }

  private removeSessions(where: Predicate): Promise<number> {
    const remove = (id: string): Promise<void> =>
      this.transactions.run(async (work) => {
        if (await work.session(id)) work.removeSession(id);
      });
    return eachId(this.store.scanIds({ kind: "session", where, now: this.clock() }), remove, this.signal);
  }

  private async removeEvents(where: Predicate): Promise<number> {
    let removed = 0;
    for await (const events of this.store.scan({ kind: "event", where, now: this.clock() })) {
      this.signal.throwIfAborted();
      await this.transactions.run(async (work) => {
        for (const event of events) work.removeEvent(event);
      });
      removed += events.length;
    }
    return removed;
  }
}
