import type { Changes } from "../../actions/action-context.ts";
import { NO_CHANGE, PROFILE_CHANGED, SESSION_CHANGED } from "../../actions/action-context.ts";
import type { Event, Session } from "../../model/items.ts";
import { newEvent } from "../../model/new-event.ts";
import { browsesAnonymously } from "../../model/ownership.ts";
import { DAY_MS, isoInstant } from "../../model/time.ts";
import type { CompiledRule } from "../contexts/compiled-definitions.ts";
import type { RuleTrace } from "../contexts/event-feed.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";
import { RuleContext } from "../contexts/rule-context.ts";
import { endsAttempt } from "../transactions/transactions.ts";
import { matchRules } from "./match-rules.ts";
import { stopwatch } from "./stopwatch.ts";

const DEEPEST_CHAIN = 10;
/** For one request. Depth alone would let rules that each raise two events raise thousands. */
const MOST_RAISED = 1000;
/** A raised event that is stored quotes the one that raised it. */
const MOST_BYTES_RAISED = 8 * 2 ** 20;
const STEPS_PER_EVENT = 100;
const STEPS_PER_ACTION = 20;
/** For one incoming event. One run is kept for that event itself. */
const MOST_RUNS_OF_ANY_TYPE = 20;

/**
 * Runs an event through the rules: all are matched, then they act in order of priority. `replaces` is the stored
 * event with the same id, which only a peer can send.
 */
export function sendEvent(context: ProfileContext, event: Event, replaces?: Event): Promise<Changes> {
  return dispatch(context, event, 0, replaces);
}

/** For an event that a caller sent. The server's own events before the first one count with it. */
export function sendIncomingEvent(context: ProfileContext, event: Event, replaces?: Event): Promise<Changes> {
  if (context.incomingEventId !== undefined) context.runsOnRaised = undefined;
  context.incomingEventId = event.itemId;
  return sendEvent(context, event, replaces);
}

/** Raises one of the server's own events about the profile, outside any visit. */
export function announce(context: ProfileContext, eventType: string, scope?: string): Promise<Changes> {
  return sendEvent(context, newEvent(eventType, isoInstant(context.work.now), { scope, target: context.profile }));
}

async function dispatch(context: ProfileContext, event: Event, depth: number, replaces?: Event): Promise<Changes> {
  const { deps, work, session, compiled } = context;
  if (depth > 0 && !mayRaise(context, event, depth)) return cutShort(context, event);
  if (work.budget.isPauseDue) await work.budget.pause();
  work.budget.charge(STEPS_PER_EVENT);
  event.sessionId = session?.itemId ?? null;
  event.profileId = browsesAnonymously(context.profile) ? null : context.profile.itemId;
  if (event.persistent && session) extendSession(context, session, event);

  const traces = deps.eventFeed.watched ? watch(context, event) : undefined;
  const matching = matchRules(context, event, replaces, traces);
  const matched = matching instanceof Promise ? await matching : matching;
  const rules = depth > 0 || event.itemId !== context.incomingEventId ? withinRunLimit(context, matched) : matched;
  // Saved after the matching, so that an event is not among its own past events.
  if (event.persistent) work.saveEvent(event, replaces);
  const recount = event.persistent && context.segmentUpdater.expectRecount();

  let changes = NO_CHANGE;
  const raise = (raised: Event, on = context): Promise<Changes> => dispatch(on, raised, depth + 1);
  const { timeStamp, scope } = event;
  const announcesRules = rules.length > 0 && compiled.rules.listensTo("ruleFired");
  for (const rule of rules) {
    const acting = act(new RuleContext(context, event, rule.rule.itemId, raise), rule);
    changes |= acting instanceof Promise ? await acting : acting;
    context.changes |= changes;
    if (announcesRules && !rule.isSilent) {
      changes |= await raise(newEvent("ruleFired", timeStamp, { scope, source: event, target: rule.rule }));
    }
  }
  if (rules.length > 0) work.afterCommit(() => deps.statistics.fired(rules));

  if (recount && !(changes & PROFILE_CHANGED)) changes |= await context.updateSegments();
  if (changes & PROFILE_CHANGED) {
    work.budget.run(() => context.copyProfileToSession());
    if (session?.profileId) changes |= SESSION_CHANGED;
    changes |= await raise(
      newEvent("profileUpdated", timeStamp, { scope, source: event.source, target: context.profile }),
    );
  }
  context.changes |= changes;
  return depth === 0 && context.announcedSegments ? changes | (await announceSegments(context, timeStamp)) : changes;
}

/** Raises an event for each segment that the profile has entered or left since the last call, and for what that leads to. */
export async function announceSegments(
  context: ProfileContext,
  timeStamp = isoInstant(context.work.now),
): Promise<Changes> {
  let changes = NO_CHANGE;
  for (let round = 0; context.announcedSegments && round < DEEPEST_CHAIN; round++) {
    const [before, after] = [new Set(context.announcedSegments), new Set(context.profile.segments)];
    context.announcedSegments = [...after];
    const moves = [...before.difference(after), ...after.difference(before)];
    if (moves.length === 0 || context.profile.mergedWith) break;
    for (const segmentId of moves) {
      const segment = context.deps.definitions.get("segment", segmentId);
      if (!segment) continue;
      const fields = { scope: segment.metadata.scope, properties: { segmentId } };
      changes |= await dispatch(
        context,
        newEvent(after.has(segmentId) ? "segmentEntered" : "segmentLeft", timeStamp, fields),
        1,
      );
    }
    changes |= await context.updateSegments();
  }
  return changes;
}

/** Runs a rule's actions from `first` on. Most never wait, and then neither does this. */
function act(ruleContext: RuleContext, rule: CompiledRule, first = 0): Changes | Promise<Changes> {
  const { budget } = ruleContext.profileContext;
  const started = stopwatch.start();
  let changes = NO_CHANGE;
  for (let index = first, step = rule.steps[index]; step; step = rule.steps[++index]) {
    if (budget.isPauseDue) {
      noteTime(ruleContext, rule, stopwatch.stop(started));
      return budget.pause().then(async () => changes | (await act(ruleContext, rule, index)));
    }
    const { type, run } = step;
    ruleContext.action = type;
    ruleContext.profileContext.hasActed = true;
    try {
      budget.charge(STEPS_PER_ACTION);
      const result = budget.run(run, ruleContext);
      if (result instanceof Promise) {
        noteTime(ruleContext, rule, stopwatch.stop(started));
        const settled = awaitAction(ruleContext, rule, type, result);
        return settled.then(async (own) => changes | own | (await act(ruleContext, rule, index + 1)));
      }
      changes |= result;
      ruleContext.profileContext.changes |= result;
    } catch (error) {
      absorbFailure(ruleContext, type, error);
    }
  }
  noteTime(ruleContext, rule, stopwatch.stop(started));
  return changes;
}

/** Every wait is timed: one long one that stood for many others would make a rare rule look very slow. */
async function awaitAction(
  ruleContext: RuleContext,
  rule: CompiledRule,
  action: string,
  result: Promise<Changes>,
): Promise<Changes> {
  const since = performance.now();
  const changes = await result.catch((error) => absorbFailure(ruleContext, action, error));
  noteTime(ruleContext, rule, performance.now() - since);
  return changes;
}

function noteTime({ profileContext }: RuleContext, { rule }: CompiledRule, milliseconds: number): void {
  if (milliseconds > 0) profileContext.deps.statistics.countsOf(rule.itemId).actionsTime += milliseconds;
}

/** A rule that names no event type also sees the events that its own actions cause, and would go round and round. */
function withinRunLimit(context: ProfileContext, rules: CompiledRule[]): CompiledRule[] {
  if (rules.every(({ inputs }) => inputs.eventTypes)) return rules;
  context.runsOnRaised ??= new Map();
  const { runsOnRaised } = context;
  return rules.filter((rule) => {
    if (rule.inputs.eventTypes) return true;
    const runs = runsOnRaised.get(rule) ?? 0;
    runsOnRaised.set(rule, runs + 1);
    return runs < MOST_RUNS_OF_ANY_TYPE - 1;
  });
}

function absorbFailure(ruleContext: RuleContext, action: string, error: unknown): Changes {
  if (endsAttempt(error)) throw error;
  ruleContext.profileContext.work.afterCommit(() => ruleContext.reportFailure(action, error));
  return NO_CHANGE;
}

function extendSession(context: ProfileContext, session: Session, { timeStamp }: Event): void {
  // One event stamped far ahead must not make the session last for years.
  const claimed = Date.parse(timeStamp);
  const time = claimed > context.work.now + DAY_MS ? context.work.now : claimed;
  const duration = time - Date.parse(session.timeStamp);
  // An event that arrives late does not turn the session's clock back.
  if (session.lastEventDate && duration <= session.duration) return;
  session.lastEventDate = isoInstant(time);
  session.duration = Math.max(duration, 0);
  context.changes |= SESSION_CHANGED;
}

function watch({ work, deps }: ProfileContext, event: Event): RuleTrace[] {
  const rules: RuleTrace[] = [];
  work.afterCommit(() => deps.eventFeed.publish({ event, rules }));
  return rules;
}

/**
 * An incoming event's own `profileUpdated` is not counted. There is one at most, and a request with many events must
 * not lose the rules that wait for it.
 */
function mayRaise({ raised }: ProfileContext, { eventType, persistent }: Event, depth: number): boolean {
  if (depth === 1 && eventType === "profileUpdated" && !persistent) return true;
  return depth <= DEEPEST_CHAIN && ++raised.events <= MOST_RAISED && raised.bytes <= MOST_BYTES_RAISED;
}

function cutShort({ work, deps, raised }: ProfileContext, { eventType }: Event): Changes {
  const limits = { eventType, depth: DEEPEST_CHAIN, events: MOST_RAISED, bytes: MOST_BYTES_RAISED };
  if (!raised.wasCutShort) work.afterCommit(() => deps.log.warn("A chain of events was cut at its limit", limits));
  raised.wasCutShort = true;
  return NO_CHANGE;
}
