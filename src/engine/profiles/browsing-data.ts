import { hasId } from "../../conditions/predicate.ts";
import type { Event, Session } from "../../model/items.ts";
import type { Searches } from "../../store/store.ts";
import type { UnitOfWork } from "../transactions/unit-of-work.ts";

export interface BrowsingData {
  sessions: Session[];
  events: Event[];
}

/** The stored sessions and events of profiles whose locks the work holds, so that no more can be added. */
export async function browsingDataOf(
  profileIds: string[],
  searches: Searches,
  work: UnitOfWork,
): Promise<BrowsingData> {
  const { now } = work;
  const [sessionIds, events] = await Promise.all([
    Array.fromAsync(searches.scanIds({ kind: "session", where: hasId("session", ["profileId"], ...profileIds), now })),
    Array.fromAsync(searches.scan({ kind: "event", where: hasId("event", ["profileId"], ...profileIds), now })),
  ]);
  const sessions: Session[] = [];
  for (const id of sessionIds.flat().sort()) {
    const session = await work.session(id);
    if (session?.profileId && profileIds.includes(session.profileId)) sessions.push(session);
  }
  return { sessions, events: events.flat() };
}
