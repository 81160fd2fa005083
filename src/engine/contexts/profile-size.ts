import { InvalidInput } from "../../model/errors.ts";
import type { Profile, Session } from "../../model/items.ts";
import type { Json } from "../../model/json.ts";
import { isObject, toList } from "../../model/json.ts";
import { isLargerThan, roughSize } from "../../model/json-size.ts";

/** What every visit writes, whatever the visitor does. */
const VISIT_KEYS = new Set(["firstVisit", "previousVisit", "lastVisit", "nbOfVisits", "lastUpdated"]);

/** Counts may gain digits at the limit. Without a bound, long numbers in the place of text would be a way round it. */
const ROOM_FOR_COUNTS = 1024;

function limitedParts(item: Profile | Session): Json {
  const { properties, systemProperties } = item;
  if (!("consents" in item)) return [properties, systemProperties];
  return [properties, systemProperties, item.consents, item.internal?.consentTimes ?? {}];
}

export function roughSizeOf(item: Profile | Session): number {
  return roughSize(limitedParts(item));
}

export function isTooLarge(item: Profile | Session, limit: number, size?: number): boolean {
  return isLargerThan(limitedParts(item), limit, size);
}

/** An item that was stored at or above the limit can still be visited, count things and shrink. */
export function refuseGrowth<T extends Profile | Session>(item: T, stored: T | undefined, limit: number): void {
  const isFarPast = (each: T): boolean => isTooLarge(each, limit + ROOM_FOR_COUNTS);
  if (stored && contentBytes(item) <= contentBytes(stored) && (!isFarPast(item) || isFarPast(stored))) return;
  throw new InvalidInput(`the ${item.itemType} would grow past ${limit} bytes (contextd.limits.profileBytes)`);
}

function contentBytes(item: Profile | Session): number {
  const parts = toList(limitedParts(item)).map((part) => withoutVisitKeys(part));
  return Buffer.byteLength(JSON.stringify(parts, (_key, value) => (typeof value === "number" ? 0 : value)));
}

function withoutVisitKeys(part: Json): Json {
  const isOwn = ([key, value]: [string, Json | undefined]): boolean => VISIT_KEYS.has(key) && !isLargerThan(value, 40);
  return isObject(part) ? Object.fromEntries(Object.entries(part).filter((entry) => !isOwn(entry))) : part;
}
