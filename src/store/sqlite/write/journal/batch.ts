import { PositionList } from "./position-list.ts";
import type { JournalRecord, RecordKind } from "./records.ts";
import { RECORD_KINDS } from "./records.ts";

/** A stretch of the journal that is on its way into the tables. It knows where each latest version is. */
export class Batch {
  readonly latest: Record<RecordKind, Map<string, number>> = {
    profile: new Map(),
    session: new Map(),
    event: new Map(),
    document: new Map(),
    message: new Map(),
  };
  /** By id: events that replace nothing, as nearly all do. An entry in `latest` is later than one here. */
  readonly newEvents = new PositionList();
  /** By profile id: every saved event, although it may since have moved or gone. */
  readonly eventsByOwner = new PositionList();
  /** For each kind, the tables hold its records from before this position. */
  readonly appliedTo: Record<RecordKind, number> = { profile: 0, session: 0, event: 0, document: 0, message: 0 };
  private readonly lastAt: Record<RecordKind, number> = {
    profile: -1,
    session: -1,
    event: -1,
    document: -1,
    message: -1,
  };
  end: number;

  constructor(readonly start: number) {
    this.end = start;
  }

  add({ kind, id, owner }: Omit<JournalRecord, "text">, position: number, isNew = false): void {
    if (kind === "event" && isNew && !this.latest.event.has(id)) this.newEvents.add(id, position);
    else this.latest[kind].set(id, position);
    this.lastAt[kind] = position;
    if (owner !== "") this.eventsByOwner.add(owner, position);
  }

  /** Whether the tables lack any of its records of a kind, from before a position. */
  lacks(kind: RecordKind, before: number): boolean {
    return this.appliedTo[kind] < Math.min(before, this.lastAt[kind] + 1);
  }

  get records(): number {
    return RECORD_KINDS.reduce((sum, kind) => sum + this.latest[kind].size, this.newEvents.length);
  }

  /** How many records of these kinds the tables need. */
  countNeeded(kinds: readonly RecordKind[] = RECORD_KINDS): number {
    let count = 0;
    this.eachNeeded(kinds, () => count++);
    return count;
  }

  /** Of those records, ascending. */
  positions(kinds: readonly RecordKind[] = RECORD_KINDS): Float64Array {
    const positions = new Float64Array(this.records);
    let next = 0;
    this.eachNeeded(kinds, (position) => {
      positions[next++] = position;
    });
    return positions.slice(0, next).sort();
  }

  private eachNeeded(kinds: readonly RecordKind[], take: (position: number) => void): void {
    for (const kind of kinds) {
      for (const some of kind === "event"
        ? [this.newEvents.all(), this.latest.event.values()]
        : [this.latest[kind].values()]) {
        for (const position of some) if (position >= this.appliedTo[kind]) take(position);
      }
    }
  }
}
