import { LRUCache } from "lru-cache";
import type { Series } from "../../conditions/history-query.ts";
import type { Event, ItemKind, Items } from "../../model/items.ts";
import { fromJsonText } from "../../model/json.ts";
import { WorkBudget } from "../../model/work-budget.ts";
import { HistoryAnswer } from "../history.ts";
import type { Change, HistoryQuestion, ItemStore } from "../item-store.ts";
import type { Histories } from "./histories.ts";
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

  async history({ profileId, queries, now, visitorBudget }: HistoryQuestion): Promise<Series[]> {
    const events = this.eventsOf(profileId);
    const budget = visitorBudget ?? new WorkBudget();
    return Array.fromAsync(queries, async (query) => {
      const answer = new HistoryAnswer(query, now, visitorBudget ? "visitor" : "administrator");
      await budget.each(events, (event) => answer.append(event), answer.author);
      const known = this.histories.lastKnown(profileId, query, now);
      for (const number of known) answer.numbers.push(number);
      if (known.amounts) answer.numbers.amounts = [...(answer.numbers.amounts ?? []), ...known.amounts];
      answer.sort();
      return answer.numbers;
    });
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
