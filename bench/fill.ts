import { join } from "node:path";
import { type Event, newProfile, type Profile, type Session } from "../src/model/items.ts";
import { isoInstant, isoSecond } from "../src/model/time.ts";
import type { Change } from "../src/store/item-store.ts";
import { openSqliteStore } from "../src/store/sqlite/sqlite-store.ts";
import { testLog, testMetrics } from "../test/support/log.ts";
import { CATEGORIES } from "./shop.ts";

// Fills a data folder through the store, with items of the size and shape that the shop's visits leave.

export const VISITORS = 1_000_000;
export const visitorId = (index: number): string => `shop-visitor-${index}`;
export const emailOf = (index: number): string => `visitor${index}@example.com`;

const started = Date.now();

function profileOf(index: number): Profile {
  const [category, seen] = [CATEGORIES[index % CATEGORIES.length], isoSecond(started - index * 1000)];
  const counts = { nbOfVisits: 1, pageViews: 2 + (index % 4), [`views_${category}`]: 2, lastCategory: category };
  return {
    ...newProfile(visitorId(index)),
    properties: { firstVisit: seen, lastVisit: seen, ...counts, email: emailOf(index) },
    systemProperties: { lastUpdated: seen, mergeIdentifier: emailOf(index) },
    segments: [`likes-${category}`],
  };
}

export function visitors(template: Session): (index: number) => Change[] {
  return (index) => {
    const profile = profileOf(index);
    const session = { ...template, itemId: `shop-session-${index}`, profileId: profile.itemId, profile };
    return [
      { kind: "profile", id: profile.itemId, item: profile, basis: null },
      { kind: "session", id: session.itemId, item: session, basis: null },
    ];
  };
}

export function views(template: Event, count: number): (index: number) => Change[] {
  return (index) => {
    const visitor = (index * 7919) % VISITORS;
    const owner = { profileId: visitorId(visitor), sessionId: `shop-session-${visitor}` };
    const item = {
      ...template,
      ...owner,
      itemId: Bun.randomUUIDv7(),
      timeStamp: isoInstant(started - (count - index) * 100),
    };
    return [{ kind: "event", id: item.itemId, item, basis: null }];
  };
}

export async function fill(home: string, count: number, changesOf: (index: number) => Change[]): Promise<void> {
  const store = await openSqliteStore({ folder: join(home, "data"), log: testLog(), metrics: testMetrics() });
  await store.indexProfilesBy(["systemProperties", "mergeIdentifier"]);
  for (let start = 0; start < count; start += 5000) {
    await store.commit(
      Array.from({ length: Math.min(5000, count - start) }, (_, each) => changesOf(start + each)).flat(),
    );
  }
  await store.close();
}
