import { type Changes, NO_CHANGE, PROFILE_CHANGED, SESSION_CHANGED } from "../../actions/action.ts";
import type { Event, Session } from "../../model/items.ts";
import { isoInstant } from "../../model/time.ts";
import { browsesAnonymously } from "../profiles/ownership.ts";
import type { Encounter } from "../visit/encounter.ts";
import { newEvent } from "../visit/new-event.ts";
import { endsAttempt } from "../work/transactions.ts";
import type { RuleTrace } from "./activity.ts";
import type { CompiledRule } from "./compile-rule.ts";
import { matchRules } from "./match-rules.ts";
import { RuleOccasion } from "./occasion.ts";
import { stopwatch } from "./stopwatch.ts";

const DEEPEST_CHAIN = 10;
/** Depth alone would let rules that each raise two events raise thousands. */
const MOST_RAISED = 1000;

/**
 * Runs an event through the rules: all are matched, then they act in order of priority. `replaces` is the stored
 * event with the same id, which only a peer can send.
 */
export function sendEvent(encounter: Encounter, event: Event, replaces?: Event): Promise<Changes> {
  encounter.raised = 0;
  return dispatch(encounter, event, 0, replaces);
}

/** Raises one of the server's own events about the profile, outside any visit. */
export function announce(encounter: Encounter, eventType: string, scope?: string): Promise<Changes> {
  return sendEvent(
    encounter,
    newEvent(eventType, isoInstant(encounter.work.now), { scope, target: encounter.profile }),
  );
}

async function dispatch(encounter: Encounter, event: Event, depth: number, replaces?: Event): Promise<Changes> {
  const { surroundings, work, session, program } = encounter;
  if (depth > DEEPEST_CHAIN || ++encounter.raised > MOST_RAISED) return cutShort(encounter, event);
  event.sessionId = session?.itemId ?? null;
  event.profileId = browsesAnonymously(encounter.profile) ? null : encounter.profile.itemId;
  if (event.persistent && session) noteActivity(encounter, session, event);

  const traces = surroundings.activity.watched ? watch(encounter, event) : undefined;
  const matching = matchRules(encounter, event, replaces, traces);
  const rules = matching instanceof Promise ? await matching : matching;
  // Saved after the matching, so that an event is not among its own past events.
  if (event.persistent) work.saveEvent(event, replaces);
  const recount = event.persistent && program.classifiers.countingEvents.length > 0;
  if (recount) encounter.placement.expect(program.classifiers.countingEvents);

  let changes = NO_CHANGE;
  const raise = (raised: Event, on = encounter): Promise<Changes> => dispatch(on, raised, depth + 1);
  const { timeStamp, scope } = event;
  const announcesRules = rules.length > 0 && program.rules.listensTo("ruleFired");
  for (const rule of rules) {
    const acting = act(new RuleOccasion(encounter, event, rule.rule.itemId, raise), rule, 0, stopwatch.start());
    changes |= acting instanceof Promise ? await acting : acting;
    encounter.changes |= changes;
    if (announcesRules) {
      changes |= await raise(newEvent("ruleFired", timeStamp, { scope, source: event, target: rule.rule }));
    }
  }
  if (rules.length > 0) work.afterCommit(() => surroundings.statistics.fired(rules));

  if (recount && !(changes & PROFILE_CHANGED)) changes |= await encounter.place();
  if (changes & PROFILE_CHANGED) {
    encounter.copyProfileToSession();
    if (session?.profileId) changes |= SESSION_CHANGED;
    changes |= await raise(
      newEvent("profileUpdated", timeStamp, { scope, source: event.source, target: encounter.profile }),
    );
  }
  encounter.changes |= changes;
  return changes;
}

/** Runs a rule's actions from `first` on. Most never wait, and then neither does this. */
function act(occasion: RuleOccasion, rule: CompiledRule, first: number, started: number): Changes | Promise<Changes> {
  let changes = NO_CHANGE;
  for (let index = first, step = rule.steps[index]; step; step = rule.steps[++index]) {
    const { type } = step;
    occasion.action = type;
    try {
      const result = step.run(occasion);
      if (result instanceof Promise) {
        const settled = result.catch((error) => absorbFailure(occasion, type, error));
        return settled.then(async (own) => changes | own | (await act(occasion, rule, index + 1, started)));
      }
      changes |= result;
      occasion.encounter.changes |= result;
    } catch (error) {
      absorbFailure(occasion, type, error);
    }
  }
  if (started)
    occasion.encounter.surroundings.statistics.tally(rule.rule.itemId).actionsTime += stopwatch.stop(started);
  return changes;
}

function absorbFailure(occasion: RuleOccasion, action: string, error: unknown): Changes {
  if (endsAttempt(error)) throw error;
  occasion.encounter.work.afterCommit(() => occasion.reportFailure(action, error));
  return NO_CHANGE;
}

function noteActivity(encounter: Encounter, session: Session, { timeStamp }: Event): void {
  const duration = Date.parse(timeStamp) - Date.parse(session.timeStamp);
  // An event that arrives late does not turn the session's clock back.
  if (session.lastEventDate && duration <= session.duration) return;
  session.lastEventDate = timeStamp;
  session.duration = Math.max(duration, 0);
  encounter.changes |= SESSION_CHANGED;
}

function watch({ work, surroundings }: Encounter, event: Event): RuleTrace[] {
  const rules: RuleTrace[] = [];
  work.afterCommit(() => surroundings.activity.publish({ event, rules }));
  return rules;
}

function cutShort(encounter: Encounter, { eventType }: Event): Changes {
  const { work, surroundings } = encounter;
  const limits = { eventType, depth: DEEPEST_CHAIN, events: MOST_RAISED };
  if (!encounter.cutShort)
    work.afterCommit(() => surroundings.log.warn("A chain of events was cut at its limit", limits));
  encounter.cutShort = true;
  return NO_CHANGE;
}
