import type { Event, Profile, Session } from "./items.ts";
import { internalOf, newProfile } from "./items.ts";
import type { JsonObject } from "./json.ts";
import { HOUR_MS, isoSecond, readDate } from "./time.ts";
import { writeProperty } from "./write-property.ts";

// When a person was active. The visit rule, merges and the purge all go by this file.

/** A time that a caller gave. Nothing happens after it has arrived, so a time in the future counts as the arrival. */
export function noLaterThanArrival(time: number, arrival: number): number {
  return Math.min(time, arrival);
}

/** The latest that anything in a stored profile can have arrived. */
export function lastWritten({ systemProperties }: Profile, now: number): number {
  return Math.min(readDate(systemProperties.lastUpdated) ?? now, now);
}

/** The server's event ids begin with their time, and a session's copy of its profile says when it was written. */
export function arrivalOf(item: Session | Event): number | undefined {
  if (item.itemType !== "event") return readDate(item.profile?.systemProperties.lastUpdated);
  const [, high, low] = /^([\da-f]{8})-([\da-f]{4})-7[\da-f-]{21}$/.exec(item.itemId) ?? [];
  return high && low ? Number.parseInt(high + low, 16) : undefined;
}

type VisitProperty = "firstVisit" | "previousVisit" | "lastVisit";

/** A time in the future, which an import or an older version can have stored, counts as the time of writing. */
function visitTime(profile: Profile, name: VisitProperty, now: number): number | undefined {
  const time = readDate(profile.properties[name]);
  return time !== undefined && time > now ? lastWritten(profile, now) : time;
}

/** Undefined for someone who has never been seen, such as an imported customer. */
export function lastActive(profile: Profile, now: number): number | undefined {
  return latest(profile.internal?.activeUntil, visitTime(profile, "lastVisit", now));
}

/** Returns whether the profile changed. It does so once an hour at most, so that reading visits seldom write. */
export function markActive(profile: Profile, time: number): boolean {
  if (time <= (profile.internal?.activeUntil ?? Number.NEGATIVE_INFINITY)) return false;
  internalOf(profile).activeUntil = Math.ceil(time / HOUR_MS) * HOUR_MS;
  return true;
}

export function firstSeen(id: string, claimedTime: number, now: number): Profile {
  const profile = newProfile(id);
  profile.properties.firstVisit = isoSecond(noLaterThanArrival(claimedTime, now));
  return profile;
}

/** Gives a visit its place among `firstVisit`, `previousVisit` and `lastVisit`. Returns whether any changed. */
export function recordVisit(profile: Profile, claimedTime: number, now: number): boolean {
  const time = noLaterThanArrival(claimedTime, now);
  const [first, previous, last] = VISIT_PROPERTIES.map((name) => visitTime(profile, name, now));
  const isLatest = last === undefined || time >= last;
  const written = [
    (first === undefined || time < first) && setVisit(profile, "firstVisit", time),
    isLatest && setVisit(profile, "lastVisit", time),
    isLatest && setVisit(profile, "previousVisit", last),
    !isLatest && previous !== undefined && time > previous && setVisit(profile, "previousVisit", time),
  ];
  return written.includes(true);
}

/** The earliest first visit of two profiles, and the latest of their other visits. */
export function joinedVisits(left: Profile, right: Profile, now: number): JsonObject {
  const joined: JsonObject = {};
  for (const name of VISIT_PROPERTIES) {
    const [one, other] = [visitTime(left, name, now), visitTime(right, name, now)];
    if (one === undefined || other === undefined) continue;
    joined[name] = isoSecond(name === "firstVisit" ? Math.min(one, other) : Math.max(one, other));
  }
  return joined;
}

const VISIT_PROPERTIES: readonly VisitProperty[] = ["firstVisit", "previousVisit", "lastVisit"];

function setVisit({ properties }: Profile, name: VisitProperty, time: number | undefined): boolean {
  return time !== undefined && writeProperty(properties, [name], isoSecond(time));
}

function latest(one: number | undefined, other: number | undefined): number | undefined {
  return one === undefined || other === undefined ? (one ?? other) : Math.max(one, other);
}
