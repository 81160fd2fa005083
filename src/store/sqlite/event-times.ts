import type { Database } from "bun:sqlite";
import { LRUCache } from "lru-cache";
import { compile } from "../../conditions/closure.ts";
import { inputsOf } from "../../conditions/inputs.ts";
import type { Predicate } from "../../conditions/predicate.ts";
import type { Event } from "../../model/items.ts";
import { fromJsonText } from "../../model/json.ts";
import { eventKeyOf, lookupSql } from "./tables/lookup-keys.ts";
import { timeOf } from "./write/item-writer.ts";
import type { WriteLog } from "./write/write-log.ts";

const CACHE_BYTES = 16 * 2 ** 20;
const ENTRY_BYTES = 200;
/** A profile's older answers make way beyond this many, so that one-off predicates cannot pile up. */
const MAX_FILTERS = 256;

const STORED_EVENTS = `
  SELECT id, doc FROM events NOT INDEXED
  WHERE n IN (${lookupSql("key = ?1")}) AND profile_id = ?2
    AND (?3 IS NULL OR type IN (SELECT value FROM json_each(?3)))`;

interface Filter {
  passes(event: Event, now: number): boolean;
  /** The only types that can pass, as JSON. */
  types: string | null;
  /** Whether an event that passes now always will, so that answers can be kept. */
  isTimeless: boolean;
}

type Answers = Map<Filter, readonly number[]>;

/** Answers `eventTimes` from the tables and the backlog, and keeps the answers up to date as events arrive. */
export class EventTimes {
  private readonly filters = new WeakMap<Predicate, Filter>();
  private cache: LRUCache<string, Answers> | undefined;

  constructor(
    private readonly database: Database,
    private readonly writeLog: WriteLog,
  ) {}

  get isEmpty(): boolean {
    return !this.cache?.size;
  }

  of(profileId: string, events: Predicate, now: number): readonly number[] {
    const filter = this.filterFor(events);
    const answers = this.cache?.get(profileId);
    const known = answers?.get(filter);
    if (known) return known;

    const times: number[] = [];
    for (const event of this.eventsOf(profileId, filter)) {
      if (filter.passes(event, now)) times.push(timeOf("event", event));
    }
    times.sort((left, right) => left - right);
    if (filter.isTimeless)
      this.keep(profileId, new Map([...(answers ?? []), [filter, times] as const].slice(-MAX_FILTERS)));
    return times;
  }

  /** An event that the profile's answers do not count yet has been stored. */
  add(profileId: string, text: string): void {
    const answers = this.cache?.get(profileId);
    if (!answers) return;
    const event: Event = fromJsonText(text);
    const time = timeOf("event", event);
    let changed: Answers | undefined;
    for (const [filter, times] of answers) {
      if (!filter.passes(event, time)) continue;
      // A new list, since a caller may still hold the old one.
      changed ??= new Map(answers);
      changed.set(filter, times.toSpliced(times.findLastIndex((other) => other <= time) + 1, 0, time));
    }
    if (changed) this.keep(profileId, changed);
  }

  forget(profileId: string): void {
    this.cache?.delete(profileId);
  }

  clear(): void {
    this.cache = undefined;
  }

  private keep(profileId: string, answers: Answers): void {
    this.cache ??= new LRUCache({ maxSize: CACHE_BYTES });
    let size = ENTRY_BYTES + profileId.length;
    for (const times of answers.values()) size += ENTRY_BYTES / 2 + 8 * times.length;
    this.cache.set(profileId, answers, { size });
  }

  private *eventsOf(profileId: string, { types }: Filter): Generator<Event> {
    const { batches } = this.writeLog;
    const unapplied = this.writeLog.unappliedEvents(profileId);
    const stored = this.database.query<{ id: string; doc: string }, [number, string, string | null]>(STORED_EVENTS);
    for (const { id, doc } of stored.iterate(eventKeyOf(profileId), profileId, types)) {
      if (!unapplied.has(id) && !batches.some(({ latest }) => latest.event.has(id))) yield fromJsonText(doc);
    }
    for (const text of unapplied.values()) yield fromJsonText(text);
  }

  private filterFor(events: Predicate): Filter {
    const known = this.filters.get(events);
    if (known) return known;
    const test = compile(events);
    const { eventTypes, dependsOnTime } = inputsOf(events);
    const filter: Filter = {
      passes: (event, now) => test({ event, now, eventTimes: () => [] }),
      types: eventTypes ? JSON.stringify([...eventTypes]) : null,
      isTimeless: !dependsOnTime,
    };
    this.filters.set(events, filter);
    return filter;
  }
}
