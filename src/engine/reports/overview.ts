import { between, dateOperand } from "../../conditions/operators.ts";
import { ALWAYS, compare, type Path, type Predicate } from "../../conditions/predicate.ts";
import type { DefinitionReader } from "../../model/definition-kinds.ts";
import type { ItemKind } from "../../model/items.ts";
import { HOUR_MS, isoInstant } from "../../model/time.ts";
import type { Term } from "../../store/store.ts";
import { memberOf } from "../segments/classifier.ts";
import { KeptAnswers } from "./kept-answers.ts";
import type { Queries } from "./queries.ts";

export interface Hour {
  start: string;
  visits: number;
  events: number;
}

const MOST_TERMS = 250;

/** The figures of a dashboard. Each takes one pass over the store, and one that was slow is kept for a while. */
export class Overview {
  private readonly hours = new KeptAnswers<Hour[]>();
  private readonly terms = new KeptAnswers<Term[]>();
  private readonly counts = new KeptAnswers<Term[]>();

  constructor(
    private readonly queries: Queries,
    private readonly definitions: DefinitionReader,
  ) {}

  /** The hours in which anything happened, in order. */
  traffic(since: string): Promise<Hour[]> {
    const byHour = (kind: ItemKind): Promise<Map<number, number>> =>
      this.queries.collection(kind).histogram(timed(kind, since), ["timeStamp"], HOUR_MS);
    return this.hours.get(since, async () => {
      const [visits, events] = await Promise.all([byHour("session"), byHour("event")]);
      return [...new Set([...visits.keys(), ...events.keys()])]
        .sort((a, b) => a - b)
        .map((hour) => ({ start: isoInstant(hour), visits: visits.get(hour) ?? 0, events: events.get(hour) ?? 0 }));
    });
  }

  eventTypes(since: string): Promise<Term[]> {
    return this.commonest("event", ["eventType"], since);
  }

  /** Visits by country code. */
  countries(since: string): Promise<Term[]> {
    return this.commonest("session", ["properties", "sessionCountryCode"], since);
  }

  /** Members by segment id, the largest first. */
  segments(): Promise<Term[]> {
    const segments = this.definitions.list("segment");
    return this.counts.get(String(Bun.hash(JSON.stringify(segments))), async () => {
      const profiles = this.queries.collection("profile");
      const sizes = await Array.fromAsync(segments, async ({ itemId }) => {
        return { value: itemId, count: await profiles.count(memberOf(itemId)) };
      });
      return sizes.sort((a, b) => b.count - a.count);
    });
  }

  private commonest(kind: ItemKind, path: Path, since: string): Promise<Term[]> {
    const count = (): Promise<Term[]> => this.queries.collection(kind).terms(timed(kind, since), path, MOST_TERMS);
    return this.terms.get(`${kind} ${since}`, count);
  }
}

/** Visitors choose their events' times, so the end keeps those far in the future out. */
function timed(kind: ItemKind, since: string): Predicate {
  return compare(kind, ["timeStamp"], between(dateOperand(since), dateOperand("now+1h")));
}

const MOST_EVENT_TYPES = 10_000;

export function storedEventTypes(queries: Queries): Promise<Term[]> {
  return queries.collection("event").terms(ALWAYS, ["eventType"], MOST_EVENT_TYPES);
}
