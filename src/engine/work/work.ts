import type { Predicate } from "../../conditions/predicate.ts";
import type { Event, Profile, Session } from "../../model/items.ts";
import type { Change, ItemStore } from "../../store/store.ts";
import { type EventChange, eventFilter, timesAfter } from "./event-history.ts";
import type { Turns } from "./turns.ts";

/** Ends an attempt that needs a turn which it may not wait for. Never swallow it. */
export class TurnTaken extends Error {
  override name = "TurnTaken";
}

interface Slot<T> {
  item: T | undefined;
  readonly basis: T | null;
  changed: boolean;
}

// A visit learns its profile from its session, so sessions sort first.
const TURN_ORDER = { session: "1", identifier: "2", profile: "3" } as const;

/**
 * One attempt at a decision: what it read, and what it wants to write. Reading a profile or a session takes its
 * turn until the commit. It waits for a turn only in ascending order of keys, so no two can wait for each other.
 */
export class Work {
  readonly turns: string[] = [];
  readonly effects: (() => void)[] = [];
  /** The turn that ended this attempt. */
  missedTurn: string | undefined;
  private madeUpIds = 0;
  private readonly profiles = new Map<string, Slot<Profile>>();
  private readonly sessions = new Map<string, Slot<Session>>();
  private readonly events = new Map<string, EventChange>();

  constructor(
    private readonly store: ItemStore,
    private readonly allTurns: Turns,
    readonly now: number,
    /** With this, what is left to chance comes out the same when a visit is answered and when it is replayed. */
    private readonly seed?: string,
  ) {}

  newProfileId(): string {
    if (!this.seed) return crypto.randomUUID();
    const count = this.madeUpIds++;
    return count === 0 ? this.seed : Bun.randomUUIDv5(String(count), this.seed);
  }

  /** From 0 up to 1. */
  chance(topic: string): number {
    return this.seed ? Bun.hash.xxHash32(`${this.seed} ${topic}`) / 2 ** 32 : Math.random();
  }

  /** The same object each time. Changes to it count once it is passed to `saveProfile`. */
  async profile(id: string): Promise<Profile | undefined> {
    const slot = this.profiles.get(id);
    if (slot) return slot.item;
    const waiting = this.takeTurn(TURN_ORDER.profile + id);
    if (waiting) await waiting;
    return remember(this.profiles, id, await this.store.load("profile", id));
  }

  async session(id: string): Promise<Session | undefined> {
    const slot = this.sessions.get(id);
    if (slot) return slot.item;
    const waiting = this.takeTurn(TURN_ORDER.session + id);
    if (waiting) await waiting;
    return remember(this.sessions, id, await this.store.load("session", id));
  }

  /** Whether a profile that this work has read was there before it. */
  isStored(profileId: string): boolean {
    return Boolean(this.profiles.get(profileId)?.basis);
  }

  /** Events have no turn of their own: their profile's covers them. */
  async event(id: string): Promise<Event | undefined> {
    return this.events.has(id) ? this.events.get(id)?.after : this.store.load("event", id);
  }

  /** Keeps others from looking for the holders of an identifier until this work is stored. */
  async claimIdentifier(identifier: string): Promise<void> {
    await this.takeTurn(TURN_ORDER.identifier + identifier);
  }

  /** The profile must have been read first, unless its id was made up just now. */
  saveProfile(profile: Profile): void {
    write(this.profiles, profile.itemId, profile);
  }

  removeProfile(id: string): void {
    write(this.profiles, id, undefined);
  }

  saveSession(session: Session): void {
    write(this.sessions, session.itemId, session);
  }

  removeSession(id: string): void {
    write(this.sessions, id, undefined);
  }

  /** `before` is the stored event that this one replaces. */
  saveEvent(event: Event, before?: Event): void {
    this.changeEvent(event.itemId, before, event);
  }

  removeEvent(event: Event): void {
    this.changeEvent(event.itemId, event, undefined);
  }

  /** The events that this work has saved so far. */
  savedEvents(): Event[] {
    return [...this.events.values()].flatMap(({ after }) => after ?? []);
  }

  /** As the store would answer once this work is committed. */
  async eventTimes(profileId: string, events: Predicate): Promise<readonly number[]> {
    const filter = eventFilter(events);
    const stored = await this.store.eventTimes(profileId, filter.predicate, this.now);
    return timesAfter(stored, this.events.values(), (event) => {
      return event.profileId === profileId && filter.passes(event, this.now);
    });
  }

  afterCommit(effect: () => void): void {
    this.effects.push(effect);
  }

  /** Once the work is stored. */
  takeEffect(): void {
    for (const effect of this.effects) effect();
  }

  /** Profiles come first: where a store cannot commit all at once, theirs is the write that detects a conflict. */
  changes(): Change[] {
    const changes: Change[] = [];
    for (const [id, { item, basis, changed }] of this.profiles) {
      if (changed && (item || basis)) changes.push({ kind: "profile", id, item, basis });
    }
    for (const [id, { item, basis, changed }] of this.sessions) {
      if (changed && (item || basis)) changes.push({ kind: "session", id, item, basis });
    }
    for (const [id, { before, after: item }] of this.events) {
      if (before) changes.push({ kind: "event", id, item });
      else if (item) changes.push({ kind: "event", id, item, basis: null });
    }
    return changes;
  }

  takeTurn(key: string): Promise<void> | undefined {
    if (this.turns.includes(key)) return undefined;
    if (this.allTurns.tryTake(key)) return void this.turns.push(key);
    if (this.turns.every((held) => held < key)) return this.allTurns.take(key).then(() => void this.turns.push(key));
    this.missedTurn = key;
    throw new TurnTaken();
  }

  private changeEvent(id: string, before: Event | undefined, after: Event | undefined): void {
    const earlier = this.events.get(id);
    this.events.set(id, { before: earlier ? earlier.before : before, after });
  }
}

function remember<T>(slots: Map<string, Slot<T>>, id: string, item: T | undefined): T | undefined {
  slots.set(id, { item, basis: item ?? null, changed: false });
  return item;
}

function write<T>(slots: Map<string, Slot<T>>, id: string, item: T | undefined): void {
  slots.set(id, { item, basis: slots.get(id)?.basis ?? null, changed: true });
}
