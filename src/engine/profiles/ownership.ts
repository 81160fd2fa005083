import type { Event, Profile, Session, SessionProfile } from "../../model/items.ts";
import { isObject, type JsonObject } from "../../model/json.ts";

export function browsesAnonymously(profile: Profile): boolean {
  return profile.systemProperties.requireAnonymousProfile === true;
}

export function withoutProperties(properties: JsonObject, names: readonly string[]): JsonObject {
  if (!names.some((name) => Object.hasOwn(properties, name))) return properties;
  return Object.fromEntries(Object.entries(properties).filter(([name]) => !names.includes(name)));
}

/** Gives a session to a profile, with a copy of it that lacks the `personal` properties. */
export function attachSession(session: Session, profile: Profile, personal: readonly string[]): void {
  session.profileId = profile.itemId;
  session.profile = { ...profile, properties: withoutProperties(profile.properties, personal) };
}

/** Leaves a session with no owner. `profile` gives the properties that it may keep for statistics. */
export function detachSession(
  session: Session,
  profile: SessionProfile | null | undefined,
  personal: readonly string[],
): void {
  session.profileId = null;
  session.profile = {
    itemId: null,
    itemType: "profile",
    properties: withoutProperties(profile?.properties ?? {}, personal),
    systemProperties: { isAnonymousProfile: true },
    segments: [],
    scores: {},
    consents: {},
  };
}

/** A copy of the event that belongs to another profile, or to none, as do the events and items that it quotes. */
export function withOwner(event: Event, profileId: string | null): Event {
  const requote = (item: JsonObject): JsonObject | null => {
    const isOwnersProfile = item.itemType === "profile" && item.itemId === event.profileId;
    if (profileId === null && (isOwnersProfile || item.itemType === "session")) return null;
    if (item.itemType !== "event") return item;
    return { ...item, profileId, ...quoted(item) };
  };
  const quoted = ({ source, target }: JsonObject): Pick<Event, "source" | "target"> => ({
    source: isObject(source) ? requote(source) : null,
    target: isObject(target) ? requote(target) : null,
  });
  return { ...event, profileId, ...quoted(event) };
}
