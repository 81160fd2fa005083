import type { Changes } from "../../actions/action-context.ts";
import { INTERNAL_CHANGED, NO_CHANGE, PROFILE_CHANGED } from "../../actions/action-context.ts";
import type { PersonaWithSessions } from "../../model/definition-kinds.ts";
import { visitorMayName } from "../../model/ids.ts";
import type { Event } from "../../model/items.ts";
import { copyJson } from "../../model/json.ts";
import { isLargerThan } from "../../model/json-size.ts";
import { markActive, noLaterThanArrival } from "../../model/last-activity.ts";
import { newEvent } from "../../model/new-event.ts";
import { isoInstant } from "../../model/time.ts";
import type { WorkLimit } from "../../model/work-budget.ts";
import type { EngineDeps } from "../contexts/profile-context.ts";
import { ProfileContext } from "../contexts/profile-context.ts";
import { isFiltered } from "../profiles/event-filters.ts";
import { sendIncomingEvent } from "../rules/dispatch.ts";
import { answer, type ContextAnswer } from "./answer.ts";
import { identifySender, identifyVisitor, idForVisitor } from "./identify.ts";
import { logIn } from "./log-in.ts";
import { isRepeat } from "./repeats.ts";
import type { Questions, Visit } from "./request.ts";

const SMALL_VISIT = { events: 10, bytes: 16 * 1024 };

export type Collected = { changes: Changes; profileId: string };

/** identify -> apply events -> personalize -> commit -> answer */
export class Visits {
  constructor(private readonly deps: EngineDeps) {}

  context(visit: Visit, questions: Questions | undefined): Promise<ContextAnswer> {
    return this.deps.transactions.run(
      async (work) => {
        const events = eventsOf(visit);
        const context = await identifyVisitor(this.deps, work, visit, events);
        if (visit.login) await logIn(context, visit.login, visit);
        await applyEvents(context, visit, events);
        // A rule keeps segments up to date, but it can be replaced, and the answer must be right all the same.
        const isStale = context.changes & PROFILE_CHANGED && (context.hasActed || context.segmentUpdater.hasDue);
        const updating = isStale && context.updateSegments();
        if (updating instanceof Promise) await updating;
        const result = await answer(context, questions);
        if (!visitorMayName(result.profileId, visit.visitorIds ?? "any")) {
          result.profileId = await idForVisitor(context, visit);
        }
        noteActivity(context, visit);
        await context.save();
        return result;
      },
      visit.ticket,
      this.limitFor(visit),
    );
  }

  collect(visit: Visit): Promise<Collected> {
    const { deps } = this;
    return deps.transactions.run(
      async (work) => {
        const events = eventsOf(visit);
        const startsVisit = deps.protocol === 2;
        const context = await (startsVisit
          ? identifyVisitor(deps, work, visit, events)
          : identifySender(deps, work, visit));
        const byEvents = await applyEvents(context, visit, events);
        const changes = (startsVisit ? context.changes : byEvents) & ~INTERNAL_CHANGED;
        const { itemId } = context.profile;
        const mayBeNamed = !startsVisit || visitorMayName(itemId, visit.visitorIds ?? "any");
        const profileId = mayBeNamed ? itemId : await idForVisitor(context, visit);
        noteActivity(context, visit);
        // A stranger's profile lasts only if rules wrote to it.
        if (!work.isStored(itemId)) context.changes &= ~INTERNAL_CHANGED;
        await context.save();
        return { changes, profileId };
      },
      visit.ticket,
      this.limitFor(visit),
    );
  }

  /** The answer that a persona would get in its latest session. No event runs and nothing is stored. */
  preview({ persona, sessions }: PersonaWithSessions, questions: Questions | undefined): Promise<ContextAnswer> {
    return this.deps.transactions.run(
      (work) => {
        const [profile, session] = [copyJson(persona), copyJson(sessions[0])];
        const { profileOverrides: overrides, sessionOverrides } = questions ?? {};
        if (overrides) {
          profile.segments = overrides.segments;
          profile.properties = overrides.properties ?? profile.properties;
          profile.scores = overrides.scores ?? profile.scores;
          if (session && sessionOverrides) session.properties = sessionOverrides;
        }
        return answer(new ProfileContext(this.deps, work, profile, session), questions);
      },
      undefined,
      this.limitFor({ events: [] }),
    );
  }

  /** A spooled visit has been answered already, so it is never refused. */
  private limitFor({ events, ticket }: Pick<Visit, "events" | "ticket">): WorkLimit | undefined {
    if (ticket?.spooled) return undefined;
    const isSmall = events.length <= SMALL_VISIT.events && !isLargerThan(events, SMALL_VISIT.bytes);
    return { steps: this.deps.limits.workPerRequest, isSmall };
  }
}

function eventsOf({ events, time }: Visit): Event[] {
  const timeStamp = isoInstant(time);
  return events.map((incoming) => newEvent(incoming.eventType, timeStamp, incoming));
}

async function applyEvents(context: ProfileContext, visit: Visit, events: readonly Event[]): Promise<Changes> {
  let changes = NO_CHANGE;
  for (const [index, event] of events.entries()) {
    if (isFiltered(context.profile, event.eventType)) continue;
    if (event.messageId !== undefined && (await isRepeat(context, event.messageId))) continue;
    const replaces = visit.events[index]?.itemId ? await context.work.event(event.itemId) : undefined;
    changes |= await sendIncomingEvent(context, event, replaces);
  }
  return changes;
}

function noteActivity(context: ProfileContext, { time }: Visit): void {
  if (markActive(context.profile, noLaterThanArrival(time, context.work.now))) context.changes |= INTERNAL_CHANGED;
}
