import { ofEventType } from "../../conditions/operators.ts";
import { ALWAYS } from "../../conditions/predicate.ts";
import type { Json } from "../../model/json.ts";
import { isNumber } from "../../model/numbers.ts";
import { charge, WorkBudget } from "../../model/work-budget.ts";
import { compareTerms } from "../../store/measures.ts";
import type { Searches, Term } from "../../store/store.ts";

export interface EventProperty {
  path: string;
  types: string[];
  /** Of the events that were read. */
  events: number;
  /** The commonest first. */
  values: Term[];
}

const EVENTS_READ = 500;
const MOST = { paths: 300, values: 10, depth: 8, characters: 200 };

/** The paths in the latest events of a type, or of any, the commonest first. */
export async function eventProperties(
  searches: Searches,
  eventType: string | undefined,
  now: number,
): Promise<EventProperty[]> {
  const latest = { sort: [{ path: ["timeStamp"], descending: true }], offset: 0, limit: EVENTS_READ };
  const { items } = await searches.search(
    { kind: "event", where: eventType ? ofEventType(eventType) : ALWAYS, now },
    latest,
  );
  const found = new Map<string, { events: Set<string>; counts: Map<Term["value"], number> }>();
  const budget = new WorkBudget();

  function walk(value: Json | undefined, path: string, depth: number, eventId: string): void {
    charge(3);
    if (value === null || value === undefined || depth > MOST.depth) return;
    if (Array.isArray(value)) for (const element of value) walk(element, path, depth + 1, eventId);
    else if (typeof value === "object") {
      for (const key in value)
        walk(value[key], path + (/^[^.[]+$/.test(key) ? `${path && "."}${key}` : `["${key}"]`), depth + 1, eventId);
    } else if (found.has(path) || found.size < 10 * MOST.paths) {
      const { events, counts } = found.get(path) ?? { events: new Set(), counts: new Map() };
      const term = typeof value === "string" ? value.slice(0, MOST.characters) : value;
      found.set(path, {
        events: events.add(eventId),
        counts: counts.size < EVENTS_READ || counts.has(term) ? counts.set(term, (counts.get(term) ?? 0) + 1) : counts,
      });
    }
  }
  await budget.each(items, ({ itemId, scope, properties, flattenedProperties, source, target }) =>
    walk({ properties, flattenedProperties, target, source, scope }, "", 0, itemId),
  );

  const described = Array.from(found, ([path, { events, counts }]) => ({
    path,
    types: [...new Set(Array.from(counts.keys(), (value) => (isNumber(value) ? "number" : typeof value)))].sort(),
    events: events.size,
    values: Array.from(counts, ([value, count]) => ({ value, count }))
      .sort(compareTerms)
      .slice(0, MOST.values),
  }));
  return described.sort((a, b) => b.events - a.events).slice(0, MOST.paths);
}
