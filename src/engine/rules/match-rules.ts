import { equalsText, ofEventType } from "../../conditions/operators.ts";
import { allOf, hasId, type Predicate } from "../../conditions/predicate.ts";
import type { Rule } from "../../model/definition-kinds.ts";
import type { Event } from "../../model/items.ts";
import type { CompiledRule } from "../contexts/compiled-definitions.ts";
import type { OnceFor, RuleTrace } from "../contexts/event-feed.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";
import { eventFilter } from "../transactions/event-history.ts";
import { stopwatch } from "./stopwatch.ts";

/** The rules that an event fires, in order. It waits only where a rule looks at earlier events. */
export function matchRules(
  context: ProfileContext,
  event: Event,
  replaces: Event | undefined,
  traces: RuleTrace[] | undefined,
): CompiledRule[] | Promise<CompiledRule[]> {
  const candidates = context.compiled.rules.candidates(event, context.facts(event));
  if (candidates.some(({ rule, inputs }) => inputs.histories.length > 0 || onceFor(rule))) {
    return matchLookingBack(context, event, candidates, replaces, traces);
  }
  return matchConditions(context, event, candidates, traces);
}

function matchConditions(
  context: ProfileContext,
  event: Event,
  candidates: readonly CompiledRule[],
  traces: RuleTrace[] | undefined,
): CompiledRule[] {
  const facts = context.facts(event);
  return candidates.filter(({ rule, scope, matches }) => {
    if (scope !== undefined && scope !== event.scope) return false;
    const started = stopwatch.start();
    const matched = matches(facts);
    context.deps.statistics.countsOf(rule.itemId).conditionsTime += started && stopwatch.stop(started);
    traces?.push({ rule: rule.metadata, outcome: matched ? "fired" : "unmatched" });
    return matched;
  });
}

async function matchLookingBack(
  context: ProfileContext,
  event: Event,
  candidates: readonly CompiledRule[],
  replaces: Event | undefined,
  traces: RuleTrace[] | undefined,
): Promise<CompiledRule[]> {
  await context.loadHistories(candidates.flatMap(({ inputs }) => inputs.histories));
  const fired: CompiledRule[] = [];
  for (const matched of matchConditions(context, event, candidates, traces)) {
    const once = onceFor(matched.rule);
    const repeated =
      once === "event" ? isRedelivery(event, replaces) : once && (await hasPrecedent(context, event, once));
    if (!repeated) fired.push(matched);
    const trace = repeated ? traces?.find(({ rule }) => rule === matched.rule.metadata) : undefined;
    if (trace) Object.assign(trace, { outcome: "already raised", alreadyRaisedFor: once });
  }
  return fired;
}

function onceFor(rule: Rule): OnceFor | undefined {
  if (rule.raiseEventOnlyOnce) return "event";
  if (rule.raiseEventOnlyOnceForProfile) return "profile";
  return rule.raiseEventOnlyOnceForSession ? "session" : undefined;
}

function isRedelivery({ sessionId, profileId }: Event, earlier: Event | undefined): boolean {
  return Boolean((sessionId && earlier?.sessionId === sessionId) || (profileId && earlier?.profileId === profileId));
}

/** Whether the profile or the session has an earlier event of the same type and target. */
async function hasPrecedent(context: ProfileContext, event: Event, within: "profile" | "session"): Promise<boolean> {
  const { eventType, target, sessionId, profileId } = event;
  const tests: Predicate[] = [ofEventType(eventType)];
  for (const field of ["itemId", "itemType"]) {
    const value = target?.[field];
    if (typeof value === "string") tests.push(equalsText("event", ["target", field], value));
  }
  // An anonymous visitor's events name no profile, so only those of this session can be found.
  if (within === "session" || !profileId) {
    if (!sessionId) return false;
    tests.push(hasId("event", ["sessionId"], sessionId));
  }
  const { work, deps } = context;
  const where = allOf(...tests);
  if (profileId) return (await work.eventTimes(profileId, where)).length > 0;
  if (work.savedEvents().some((saved) => eventFilter(where).passes(saved, work.now))) return true;
  return (await deps.searches.count({ kind: "event", where, now: work.now })) > 0;
}
