import * as z from "zod";
import type { Facts } from "../../conditions/closure.ts";
import { ALWAYS, allOf, eventPartsOf, hasId } from "../../conditions/predicate.ts";
import { refuseInput } from "../../conditions/resolve.ts";
import { definitionSchemas } from "../../model/definition-kinds.ts";
import { InvalidInput } from "../../model/errors.ts";
import { eventTypeKey, SERVER_EVENT_TYPES } from "../../model/event-types.ts";
import type { Event } from "../../model/items.ts";
import { newProfile } from "../../model/items.ts";
import { isObject } from "../../model/json.ts";
import { joinPath } from "../../model/schema.ts";
import { DAY_MS, instantSchema } from "../../model/time.ts";
import { WorkBudget } from "../../model/work-budget.ts";
import { timeBetween } from "../../store/event-report.ts";
import type { Store } from "../../store/store.ts";
import type { RuleTypeRegistry } from "../contexts/compiled-definitions.ts";
import { compileRule } from "../rules/compile-rule.ts";
import { likenessOf } from "../rules/precedent.ts";
import { countStoredEvents } from "../transactions/event-counts.ts";

export const backtestSchema = z.object({
  rule: z.preprocess(
    (rule) =>
      isObject(rule) && !(isObject(rule.metadata) && rule.metadata.id)
        ? { ...rule, metadata: { ...(isObject(rule.metadata) && rule.metadata), id: "unsaved" } }
        : rule,
    definitionSchemas.rule,
  ),
  from: instantSchema.nullish().describe("7 days ago by default"),
});

export type BacktestRequest = z.output<typeof backtestSchema>;

export interface Backtest {
  events: number;
  profiles: number;
  samples: Event[];
  notes: string[];
}

const MOST_SAMPLES = 10;

/** Which stored events a rule's condition would have matched. No action runs. */
export async function backtest(
  { rule, from }: BacktestRequest,
  store: Store,
  registry: RuleTypeRegistry,
  now: number,
): Promise<Backtest> {
  const { predicate, inputs, matches, scope } = compileRule(rule, registry, {
    onMisspelling: ({ reason, path }) => refuseInput(new InvalidInput(reason, joinPath("rule", path))),
  });

  const since = timeBetween("event", "timeStamp", from ? Date.parse(from) : now - 7 * DAY_MS);
  const where = allOf(
    ...eventPartsOf(predicate),
    since,
    scope === undefined ? ALWAYS : hasId("event", ["scope"], scope),
  );

  const budget = new WorkBudget();
  const [people, firsts, samples] = [new Set<string>(), new Set<number>(), [] as Event[]];
  let events = 0;
  // As when the rule runs, `raiseEventOnlyOnce` takes the place of the other two. A stored event never repeats its id.
  const isOnce = !rule.raiseEventOnlyOnce && (rule.raiseEventOnlyOnceForProfile || rule.raiseEventOnlyOnceForSession);

  async function factsOf(event: Event): Promise<Facts> {
    const { profileId, sessionId } = event;
    const profile =
      (inputs.subjects.has("profile") && profileId && (await store.load("profile", profileId))) ||
      newProfile(profileId ?? "");
    const session = inputs.subjects.has("session") && sessionId ? await store.load("session", sessionId) : undefined;
    return {
      event,
      profile,
      session,
      now,
      countEvents: await countStoredEvents(store, profile, inputs.histories, now, budget),
    };
  }

  function isRepeated(event: Event): boolean {
    if (!isOnce) return false;
    const likeness = likenessOf(event, (rule.raiseEventOnlyOnceForProfile && event.profileId) || event.sessionId);
    if (firsts.has(likeness)) return true;
    firsts.add(likeness);
    return false;
  }

  for await (const batch of store.scan({ kind: "event", where, now })) {
    await budget.each(await Promise.all(batch.map(factsOf)), (facts) => {
      const { event } = facts;
      if (!event || !matches(facts) || isRepeated(event)) return;
      events++;
      if (event.profileId) people.add(event.profileId);
      if (samples.push(event) > MOST_SAMPLES) samples.shift();
    });
  }
  const notes = ["Profiles are read as they are now, not as they were at each event."];
  if (isOnce)
    notes.push(
      "The rule also skips an event that repeats one from before this period, or one that failed its condition. Those are counted here.",
    );
  if (SERVER_EVENT_TYPES.some((type) => inputs.eventTypes?.has(eventTypeKey(type))))
    notes.push("The server's own events are not stored, so they are not counted.");
  return { events, profiles: people.size, samples: samples.reverse(), notes };
}
