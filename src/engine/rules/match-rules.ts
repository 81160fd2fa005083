import type { Rule } from "../../model/definition-kinds.ts";
import type { Event } from "../../model/items.ts";
import type { CompiledRule } from "../contexts/compiled-definitions.ts";
import type { OnceFor, RuleTrace } from "../contexts/event-feed.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";
import { hasPrecedent } from "./precedent.ts";
import { stopwatch } from "./stopwatch.ts";

/** The rules that an event fires, in order. It waits only to read earlier events, or to let others run. */
export function matchRules(
  context: ProfileContext,
  event: Event,
  replaces: Event | undefined,
  traces: RuleTrace[] | undefined,
): CompiledRule[] | Promise<CompiledRule[]> {
  const candidates = context.budget.run(() => context.compiled.rules.candidates(event, context.facts(event)));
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
): CompiledRule[] | Promise<CompiledRule[]> {
  const facts = context.facts(event);
  const fired: CompiledRule[] = [];
  const matching = context.budget.each(candidates, (candidate) => {
    const { rule, scope, matches } = candidate;
    if (scope !== undefined && scope !== event.scope) return;
    const started = stopwatch.start();
    const matched = matches(facts);
    context.deps.statistics.countsOf(rule.itemId).conditionsTime += stopwatch.stop(started);
    traces?.push({ rule: rule.metadata, outcome: matched ? "fired" : "unmatched" });
    if (matched) fired.push(candidate);
  });
  return matching ? matching.then(() => fired) : fired;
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
  for (const matched of await matchConditions(context, event, candidates, traces)) {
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
