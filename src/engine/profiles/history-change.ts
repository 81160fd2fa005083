import * as z from "zod";
import { ofEventType } from "../../conditions/operators.ts";
import type { Predicate } from "../../conditions/predicate.ts";
import { allOf, compare, hasId, not } from "../../conditions/predicate.ts";
import type { Event, Profile, Session } from "../../model/items.ts";
import { attachSession, browsesAnonymously, detachSession, withinCopyLimit, withOwner } from "../../model/ownership.ts";
import type { Searches } from "../../store/store.ts";
import { identityRemover } from "./anonymize.ts";

const ids = z.array(z.string());

/** What is to become of the sessions and events of the profiles with these `ids`. A long one is stored in this form. */
export const historyChangeSchema = z.discriminatedUnion("kind", [
  /** They go to the profile that `masterId` leads to or, with `anonymous`, to nobody. */
  z.object({ kind: z.literal("move"), ids, masterId: z.string(), anonymous: z.boolean() }),
  z.object({ kind: z.literal("detach"), ids }),
  z.object({ kind: z.literal("purge"), ids }),
  z.object({ kind: z.literal("anonymize"), ids, identifierProperties: ids, identifierHashes: ids }),
]);
export type HistoryChange = z.infer<typeof historyChangeSchema>;

export interface HistoryBatch {
  sessions: Session[];
  events: Event[];
}

/** All that a change concerns, in batches of bounded size. */
export async function* historyBatches(
  { kind, ids }: HistoryChange,
  searches: Searches,
  now: number,
): AsyncGenerator<HistoryBatch> {
  async function* eventsThat(where: Predicate): AsyncGenerator<HistoryBatch> {
    for await (const events of searches.scan({ kind: "event", where, now })) yield { sessions: [], events };
  }

  // A purge also takes the events that name the person without being theirs: what they did anonymously, and peers'
  // updates about them. The first are found through their sessions, and so go before those.
  const isOwnerless = not(compare("event", ["profileId"], { is: "present" }));
  for await (const sessions of searches.scan({
    kind: "session",
    where: hasId("session", ["profileId"], ...ids),
    now,
  })) {
    const inTheirSessions = hasId("event", ["sessionId"], ...sessions.map(({ itemId }) => itemId));
    if (kind === "purge") yield* eventsThat(allOf(inTheirSessions, isOwnerless));
    yield { sessions, events: [] };
  }
  yield* eventsThat(hasId("event", ["profileId"], ...ids));
  if (kind === "purge") {
    yield* eventsThat(allOf(ofEventType("updateProperties"), hasId("event", ["properties", "targetId"], ...ids)));
  }
}

/** Each changes an item in place, or gives its replacement. Undefined removes it. */
export interface HistoryEditor {
  session(session: Session): Session | undefined;
  event(event: Event): Event | undefined;
}

/** `master` is for a move. */
export function editorFor(
  change: HistoryChange,
  master: Profile | undefined,
  personal: readonly string[],
): HistoryEditor {
  if (change.kind === "purge") return { session: () => undefined, event: () => undefined };
  if (change.kind === "anonymize") return identityRemover(change, personal);
  const isNamed = change.kind === "move" && !change.anonymous && master && !browsesAnonymously(master);
  const owner = isNamed ? withinCopyLimit(master) : undefined;
  return {
    session(session): Session {
      if (owner) attachSession(session, owner, personal);
      else detachSession(session, session.profile, personal);
      return session;
    },
    event: (event) => withOwner(event, owner?.itemId ?? null),
  };
}
