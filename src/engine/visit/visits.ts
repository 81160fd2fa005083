import { type Changes, INTERNAL_CHANGED, NO_CHANGE, PROFILE_CHANGED } from "../../actions/action.ts";
import { visitorMayName } from "../../model/ids.ts";
import { copyJson } from "../../model/json.ts";
import { markActive, noLaterThanArrival } from "../../model/last-activity.ts";
import { isoInstant } from "../../model/time.ts";
import type { PersonaWithSessions } from "../catalog/personas.ts";
import { isFiltered } from "../profiles/event-filters.ts";
import { sendEvent } from "../rules/dispatch.ts";
import type { Surroundings } from "../surroundings.ts";
import { answer, type ContextAnswer } from "./answer.ts";
import { Encounter } from "./encounter.ts";
import { identifySender, identifyVisitor, idForVisitor } from "./identify.ts";
import { newEvent } from "./new-event.ts";
import type { Questions, Visit } from "./request.ts";

/** identify -> apply events -> personalize -> commit -> answer */
export class Visits {
  constructor(private readonly surroundings: Surroundings) {}

  context(visit: Visit, questions: Questions | undefined): Promise<ContextAnswer> {
    return this.surroundings.transactions.run(async (work) => {
      const encounter = await identifyVisitor(this.surroundings, work, visit);
      await applyEvents(encounter, visit);
      // A rule keeps segments up to date, but it can be replaced, and the answer must be right all the same.
      const placing = encounter.changes & PROFILE_CHANGED && encounter.place();
      if (placing instanceof Promise) await placing;
      const result = await answer(encounter, questions);
      if (!visitorMayName(result.profileId, visit.visitorIds ?? "any")) {
        result.profileId = await idForVisitor(encounter, visit);
      }
      noteActivity(encounter, visit);
      await encounter.save();
      return result;
    }, visit.ticket);
  }

  /** Gives what the events' rules changed. */
  collect(visit: Visit): Promise<Changes> {
    return this.surroundings.transactions.run(async (work) => {
      const encounter = await identifySender(this.surroundings, work, visit);
      const changes = await applyEvents(encounter, visit);
      noteActivity(encounter, visit);
      // A stranger's profile lasts only if rules wrote to it.
      if (!work.isStored(encounter.profile.itemId)) encounter.changes &= ~INTERNAL_CHANGED;
      await encounter.save();
      return changes & ~INTERNAL_CHANGED;
    }, visit.ticket);
  }

  /** The answer that a persona would get in its latest session. No event runs and nothing is stored. */
  preview({ persona, sessions }: PersonaWithSessions, questions: Questions | undefined): Promise<ContextAnswer> {
    return this.surroundings.transactions.run((work) => {
      const [profile, session] = [copyJson(persona), copyJson(sessions[0])];
      const { profileOverrides: overrides, sessionOverrides } = questions ?? {};
      if (overrides) {
        profile.segments = overrides.segments;
        profile.properties = overrides.properties ?? profile.properties;
        profile.scores = overrides.scores ?? profile.scores;
        if (session && sessionOverrides) session.properties = sessionOverrides;
      }
      return answer(new Encounter(this.surroundings, work, profile, session), questions);
    });
  }
}

async function applyEvents(encounter: Encounter, { events, time }: Visit): Promise<Changes> {
  const timeStamp = isoInstant(time);
  let changes = NO_CHANGE;
  for (const incoming of events) {
    if (isFiltered(encounter.profile, incoming.eventType)) continue;
    const replaces = incoming.itemId ? await encounter.work.event(incoming.itemId) : undefined;
    changes |= await sendEvent(encounter, newEvent(incoming.eventType, timeStamp, incoming), replaces);
  }
  return changes;
}

function noteActivity(encounter: Encounter, { time }: Visit): void {
  if (markActive(encounter.profile, noLaterThanArrival(time, encounter.work.now)))
    encounter.changes |= INTERNAL_CHANGED;
}
