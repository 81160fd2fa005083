import type { JournalRecord, RecordKind } from "./records.ts";

/** A stretch of the journal that goes into the tables in one transaction. It knows where each latest version is. */
export class Batch {
  readonly latest: Record<RecordKind, Map<string, number>> = {
    profile: new Map(),
    session: new Map(),
    event: new Map(),
    document: new Map(),
  };
  /** Event ids by profile id. An event may since have moved or gone. */
  readonly eventsByOwner = new Map<string, string[]>();
  end: number;

  constructor(readonly start: number) {
    this.end = start;
  }

  add({ kind, id, owner }: Omit<JournalRecord, "text">, position: number): void {
    this.latest[kind].set(id, position);
    if (owner === "") return;
    const owned = this.eventsByOwner.get(owner);
    if (owned) owned.push(id);
    else this.eventsByOwner.set(owner, [id]);
  }

  get records(): number {
    const { profile, session, event, document } = this.latest;
    return profile.size + session.size + event.size + document.size;
  }

  /** Of the latest versions, ascending. */
  positions(): Float64Array {
    const positions = new Float64Array(this.records);
    let next = 0;
    for (const byId of Object.values(this.latest)) for (const position of byId.values()) positions[next++] = position;
    return positions.sort();
  }
}
