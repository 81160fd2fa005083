import { PositionList } from "./position-list.ts";
import type { JournalRecord, RecordKind } from "./records.ts";

/** A stretch of the journal that goes into the tables in one transaction. It knows where each latest version is. */
export class Batch {
  readonly latest: Record<RecordKind, Map<string, number>> = {
    profile: new Map(),
    session: new Map(),
    event: new Map(),
    document: new Map(),
  };
  /** By id: events that replace nothing, as nearly all do. An entry in `latest` is later than one here. */
  readonly newEvents = new PositionList();
  /** By profile id: every saved event, although it may since have moved or gone. */
  readonly eventsByOwner = new PositionList();
  /** So many of the `newEvents` are in the tables already. */
  appliedEvents = 0;
  end: number;

  constructor(readonly start: number) {
    this.end = start;
  }

  add({ kind, id, owner }: Omit<JournalRecord, "text">, position: number, isNew = false): void {
    if (kind === "event" && isNew && !this.latest.event.has(id)) this.newEvents.add(id, position);
    else this.latest[kind].set(id, position);
    if (owner !== "") this.eventsByOwner.add(owner, position);
  }

  holds(kind: RecordKind): boolean {
    return this.latest[kind].size > 0 || (kind === "event" && this.newEvents.length > this.appliedEvents);
  }

  /** How many the tables still need. */
  get records(): number {
    const { profile, session, event, document } = this.latest;
    return profile.size + session.size + event.size + document.size + this.newEvents.length - this.appliedEvents;
  }

  /** The positions of the new events that the tables lack. */
  waitingEvents(): Float64Array {
    return this.newEvents.all().slice(this.appliedEvents);
  }

  /** Of the records that the tables need, ascending. */
  positions(): Float64Array {
    const positions = new Float64Array(this.records);
    positions.set(this.waitingEvents());
    let next = this.newEvents.length - this.appliedEvents;
    for (const byId of Object.values(this.latest)) for (const position of byId.values()) positions[next++] = position;
    return positions.sort();
  }
}
