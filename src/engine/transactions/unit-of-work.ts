import type { Event, ItemKind, Items, Profile, Session } from "../../model/items.ts";
import type { WorkBudget } from "../../model/work-budget.ts";
import type { KeyedMutex } from "../../runtime/keyed-mutex.ts";
import type { Change, Claim, EventChange, ItemStore } from "../../store/item-store.ts";
import type { OutboxMessage } from "../../store/outbox.ts";
import { EventCounts } from "./event-counts.ts";

/** Ends an attempt that needs a lock which it may not wait for. Never swallow it. */
export class LockBusy extends Error {
  override name = "LockBusy";
}

interface Slot<T> {
  item: T | undefined;
  readonly basis: T | null;
  changed: boolean;
}

// A visit learns its profile from its session, so sessions sort first.
const LOCK_ORDER = { session: "1", identifier: "2", profile: "3" } as const;

/**
 * One attempt at a transaction: what it read, and what it wants to write. Reading a profile or a session locks it
 * until the commit. It waits for a lock only in ascending order of keys, so no two can wait for each other.
 */
export class UnitOfWork {
  readonly locks = new Set<string>();
  readonly effects: (() => void)[] = [];
  /** For the outbox. */
  messages: OutboxMessage[] | undefined;
  /** The lock that ended this attempt. */
  missedLock: string | undefined;
  private highestLock = "";
  private madeUpIds = 0;
  private readonly profiles = new Map<string, Slot<Profile>>();
  private readonly sessions = new Map<string, Slot<Session>>();
  private readonly events = new Map<string, EventChange>();
  private readonly eventChanges: EventChange[] = [];
  private counts: EventCounts | undefined;
  private claims: Claim[] | undefined;

  constructor(
    private readonly store: ItemStore,
    private readonly mutex: KeyedMutex,
    readonly now: number,
    readonly budget: WorkBudget,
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
    const waiting = this.lock(LOCK_ORDER.profile + id);
    if (waiting) await waiting;
    return remember(this.profiles, id, await this.store.load("profile", id));
  }

  async session(id: string): Promise<Session | undefined> {
    const slot = this.sessions.get(id);
    if (slot) return slot.item;
    const waiting = this.lock(LOCK_ORDER.session + id);
    if (waiting) await waiting;
    return remember(this.sessions, id, await this.store.load("session", id));
  }

  /** Reads many at once, which spares a store across the network a round trip for each. */
  async preload(kind: "profile" | "session", ids: readonly string[]): Promise<void> {
    const unique = [...new Set(ids)].sort();
    for (const id of unique) await this.lock(LOCK_ORDER[kind] + id);
    await Promise.all(unique.map((id) => this[kind](id)));
  }

  /** An item as it was before this work. */
  stored<K extends ItemKind>(kind: K, id: string): Promise<Items[K] | undefined> {
    return this.store.load(kind, id);
  }

  /** Whether a profile that this work has read was there before it. */
  isStored(profileId: string): boolean {
    return Boolean(this.profiles.get(profileId)?.basis);
  }

  /** Events have no lock of their own: their profile's covers them. */
  async event(id: string): Promise<Event | undefined> {
    return this.events.has(id) ? this.events.get(id)?.after : this.store.load("event", id);
  }

  /** Keeps others from looking for the holders of an identifier until this work is stored. Gives `Claim.holders`. */
  async claimIdentifier(identifier: string, profileId: string): Promise<string[]> {
    await this.lock(LOCK_ORDER.identifier + identifier);
    const claim = await this.store.claim?.(identifier, profileId);
    if (claim) this.claims = [...(this.claims ?? []), claim];
    return claim?.holders ?? [];
  }

  releaseLocks(): void {
    for (const claim of this.claims ?? []) claim.release();
    for (const key of this.locks) this.mutex.unlock(key);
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

  get eventCounts(): EventCounts {
    this.counts ??= new EventCounts(this.store, this.eventChanges, this.now, this.budget);
    return this.counts;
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

  lock(key: string): Promise<void> | undefined {
    if (this.locks.has(key)) return undefined;
    if (this.mutex.tryLock(key)) return void this.hold(key);
    if (this.highestLock < key) return this.mutex.lock(key).then(() => this.hold(key));
    this.missedLock = key;
    throw new LockBusy();
  }

  private hold(key: string): void {
    this.locks.add(key);
    if (this.highestLock < key) this.highestLock = key;
  }

  private changeEvent(id: string, before: Event | undefined, after: Event | undefined): void {
    const earlier = this.events.get(id);
    if (earlier) {
      earlier.after = after;
      this.counts?.forget();
    } else {
      const change = { before, after };
      this.events.set(id, change);
      this.eventChanges.push(change);
    }
  }
}

function remember<T>(slots: Map<string, Slot<T>>, id: string, item: T | undefined): T | undefined {
  slots.set(id, { item, basis: item ?? null, changed: false });
  return item;
}

function write<T>(slots: Map<string, Slot<T>>, id: string, item: T | undefined): void {
  slots.set(id, { item, basis: slots.get(id)?.basis ?? null, changed: true });
}
