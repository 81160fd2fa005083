import type { HistoryQuery } from "../../conditions/history-query.ts";
import { equalsText, ofEventType } from "../../conditions/operators.ts";
import { ALWAYS, allOf, hasId } from "../../conditions/predicate.ts";
import { textOf } from "../../conditions/values.ts";
import { eventTypeKey } from "../../model/event-types.ts";
import type { Event } from "../../model/items.ts";
import type { Json } from "../../model/json.ts";
import { charge } from "../../model/work-budget.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";

const TARGET_FIELDS = ["itemId", "itemType"];
const STEPS_PER_SEARCH = 5000;

const queries = new Map<string, HistoryQuery>();

/** Whether the profile or the session has an earlier event of the same type and target. */
export async function hasPrecedent(
  context: ProfileContext,
  event: Event,
  within: "profile" | "session",
): Promise<boolean> {
  const { work, profile, budget, deps } = context;
  const { sessionId, profileId } = event;
  // An anonymous visitor's events name no profile, so only those of this session can be found.
  const inSession = within === "session" || !profileId;
  if (inSession && !sessionId) return false;
  if (budget.isPauseDue) await budget.pause();

  const fields = budget.run(() => TARGET_FIELDS.filter((field) => targetText(event, field) !== undefined));
  const query = likenessQuery(fields, inSession);
  const own = budget.run(() => query.measure(event, work.now)) ?? 0;
  if (profileId) {
    await work.eventCounts.load(profile, [query]);
    return budget.run(() => work.eventCounts.count(profile, query, own, own)) > 0;
  }

  if (budget.run(() => work.savedEvents().some((saved) => query.measure(saved, work.now) === own))) return true;
  budget.charge(STEPS_PER_SEARCH);
  const where = allOf(
    ofEventType(event.eventType),
    hasId("event", ["sessionId"], sessionId ?? ""),
    ...fields.map((field) => equalsText("event", ["target", field], targetText(event, field) ?? "")),
  );
  return (await deps.visitSearches.count({ kind: "event", where, now: work.now })) > 0;
}

/** A hash that is the same for one owner's events of one type and target. */
export function likenessOf(event: Event, owner: Json | undefined, fields: readonly string[] = TARGET_FIELDS): number {
  const text = JSON.stringify([
    eventTypeKey(event.eventType),
    owner,
    ...fields.map((field) => targetText(event, field)),
  ]);
  charge(15 + (text.length >> 4));
  return Number(Bun.hash.xxHash64(text) >> 12n);
}

/** Measures events by their likeness, so that one reading of a history serves every target. */
function likenessQuery(fields: readonly string[], inSession: boolean): HistoryQuery {
  const name = `${fields} ${inSession}`;
  const query = queries.get(name) ?? {
    events: ALWAYS,
    eventTypes: undefined,
    movingDates: [],
    measure: (event: Event): number => likenessOf(event, inSession && event.sessionId, fields),
  };
  queries.set(name, query);
  return query;
}

function targetText({ target }: Event, field: string): string | undefined {
  const value = target?.[field];
  return value === undefined || value === null || typeof value === "object" ? undefined : textOf(value);
}
