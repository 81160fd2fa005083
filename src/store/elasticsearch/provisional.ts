import { LRUCache } from "lru-cache";
import type { Predicate } from "../../conditions/predicate.ts";
import type { Event, ItemKind, Items } from "../../model/items.ts";
import { fromJsonText } from "../../model/json.ts";
import type { Change, ItemStore } from "../item-store.ts";
import { type Histories, withEvents } from "./histories.ts";
import { type ItemRows, rowAddressOf } from "./item-rows.ts";

const MOST_EVENTS = 200;

/** What visitors are answered from while their visits are spooled. Nothing in it ever reaches the cluster. */
export class Provisional implements ItemStore {
  /** Profiles and sessions by kind and id, and each profile's latest events as a list. */
  private readonly texts: LRUCache<string, string>;

  constructor(
    private readonly items: ItemRows,
    private readonly histories: Histories,
    cacheBytes: number,
  ) {
    this.texts = new LRUCache({ maxSize: cacheBytes, sizeCalculation: (text) => 200 + text.length });
  }

  async load<K extends ItemKind>(kind: K, id: string): Promise<Items[K] | undefined> {
    const text = kind === "event" ? undefined : this.textOf(kind, id);
    const item = text ? fromJsonText<Items[K] & { profileId?: string }>(text) : undefined;
    // A session would otherwise seem to have outlived its profile, and the visitor would be given a new one.
    const isOrphan = kind === "session" && item?.profileId && !this.textOf("profile", item.profileId);
    return isOrphan ? undefined : item;
  }

  async commit(changes: readonly Change[]): Promise<void> {
    for (const { kind, id, item } of changes) {
      if (kind !== "event") this.texts.set(`${kind} ${id}`, JSON.stringify(item));
      else if (item?.profileId) {
        const events = [...this.eventsOf(item.profileId), item].slice(-MOST_EVENTS);
        this.texts.set(`event ${item.profileId}`, JSON.stringify(events));
      }
    }
  }

  async eventTimes(profileId: string, events: Predicate, now: number): Promise<readonly number[]> {
    return withEvents(this.histories.lastKnown(profileId, events), this.eventsOf(profileId), events, now);
  }

  clear(): void {
    this.texts.clear();
  }

  private textOf(kind: ItemKind, id: string): string | undefined {
    return this.texts.get(`${kind} ${id}`) ?? this.items.lastSeen(rowAddressOf(kind, id))?.source.doc;
  }

  private eventsOf(profileId: string): Event[] {
    return fromJsonText(this.texts.get(`event ${profileId}`) ?? "[]");
  }
}
