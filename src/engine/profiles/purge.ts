import { compile } from "../../conditions/closure.ts";
import { anyOf, compare, hasId, type Path, type Predicate } from "../../conditions/predicate.ts";
import type { ItemKind } from "../../model/items.ts";
import { type Clock, DAY_MS, isoInstant } from "../../model/time.ts";
import type { Searches } from "../../store/store.ts";
import { eachId } from "../work/each-id.ts";
import type { Transactions } from "../work/transactions.ts";
import type { Profiles } from "./profiles.ts";

/** A limit of 0 or less is off. */
export interface Retention {
  inactiveProfileDays: number;
  profileDays: number;
  sessionAndEventMonths: number;
}

export type Purged = Record<ItemKind, number>;

function before(subject: ItemKind, path: Path, time: number, inclusive = false): Predicate {
  const operand = { type: "date", expression: isoInstant(time), roundUp: false } as const;
  return compare(subject, path, { is: "inRange", upper: { operand, inclusive } });
}

/** Deletes in bulk, in small commits between which visitors are served. */
export class Purge {
  constructor(
    private readonly searches: Searches,
    private readonly transactions: Transactions,
    private readonly profiles: Profiles,
    private readonly clock: Clock,
    private readonly signal: AbortSignal,
    /** Profiles that lost events may have to leave segments that count them. */
    private readonly recount: () => Promise<void>,
  ) {}

  async expired({ inactiveProfileDays, profileDays, sessionAndEventMonths }: Retention): Promise<Purged> {
    const now = this.clock();
    const limits = Object.entries({ lastVisit: inactiveProfileDays, firstVisit: profileDays })
      .filter(([, days]) => days > 0)
      .map(([name, days]) => before("profile", ["properties", name], now - days * DAY_MS, true));
    const profile = limits.length > 0 ? await this.removeProfiles(anyOf(...limits)) : 0;
    if (sessionAndEventMonths <= 0) return { profile, session: 0, event: 0 };
    // Unomi drops whole months, so nothing goes here that it would have kept.
    const today = new Date(now);
    const firstKept = Date.UTC(today.getUTCFullYear(), today.getUTCMonth() - sessionAndEventMonths, 1);
    return { ...(await this.olderThan(firstKept)), profile };
  }

  /** Sessions and events only. */
  async olderThan(time: number): Promise<Purged> {
    const session = await this.removeSessions(before("session", ["timeStamp"], time));
    return { profile: 0, session, event: await this.removeEvents(before("event", ["timeStamp"], time)) };
  }

  async ofScope(scope: string): Promise<Purged> {
    return {
      profile: await this.removeProfiles(hasId("profile", ["scope"], scope)),
      session: await this.removeSessions(hasId("session", ["scope"], scope)),
      event: await this.removeEvents(hasId("event", ["scope"], scope)),
    };
  }

  private async removeProfiles(where: Predicate): Promise<number> {
    const stillMatches = compile(where);
    let removed = 0;
    for await (const ids of this.searches.scanIds({ kind: "profile", where, now: this.clock() })) {
      this.signal.throwIfAborted();
      removed += await this.transactions.run(async (work) => {
        const due: string[] = [];
        for (const id of ids.toSorted()) {
          // The visitor may have come back since the search.
          const profile = await work.profile(id);
          if (profile && stillMatches({ profile, now: work.now, eventTimes: () => [] })) due.push(id);
        }
        for (const id of await this.profiles.withAbsorbed(due, work)) work.removeProfile(id);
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
    return eachId(this.searches.scanIds({ kind: "session", where, now: this.clock() }), remove, this.signal);
  }

  private async removeEvents(where: Predicate): Promise<number> {
    let removed = 0;
    for await (const events of this.searches.scan({ kind: "event", where, now: this.clock() })) {
      this.signal.throwIfAborted();
      await this.transactions.run(async (work) => {
        for (const event of events) work.removeEvent(event);
      });
      removed += events.length;
    }
    if (removed > 0) await this.recount();
    return removed;
  }
}
