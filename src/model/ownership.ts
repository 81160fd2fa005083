import type { Event, Profile, Session, SessionProfile } from "./items.ts";
import { isObject, type JsonObject, setOwn } from "./json.ts";
import { isLargerThan, jsonBytes, roughSize } from "./json-size.ts";
import { charge } from "./work-budget.ts";

export function browsesAnonymously(profile: Profile): boolean {
  return profile.systemProperties.requireAnonymousProfile === true;
}

/** The ids that a person's stored sessions and events carry. What moves to an anonymous person ends up nobody's. */
export function historyOwners(profile: Profile): string[] {
  const movingFrom = profile.internal?.movingFrom;
  return movingFrom && !browsesAnonymously(profile) ? [profile.itemId, ...movingFrom] : [profile.itemId];
}

/** A name with dots is also a path, as it is to the actions that write properties. The argument is not changed. */
export function withoutProperties(properties: JsonObject, names: readonly string[]): JsonObject {
  let kept = properties;
  for (const path of pathsOf(names)) if (kept[path[0] ?? ""] !== undefined) kept = without(kept, path);
  return kept;
}

const knownPaths = new WeakMap<readonly string[], string[][]>();

function pathsOf(names: readonly string[]): string[][] {
  let paths = knownPaths.get(names);
  if (!paths) {
    paths = names.flatMap((name) => (name.includes(".") ? [[name], name.split(".")] : [[name]]));
    knownPaths.set(names, paths);
  }
  return paths;
}

function without(object: JsonObject, [key = "", ...rest]: readonly string[]): JsonObject {
  const { [key]: value, ...others } = object;
  charge(3 * Object.keys(others).length);
  if (rest.length === 0) return others;
  return Object.hasOwn(object, key) && isObject(value) ? { ...object, [key]: without(value, rest) } : object;
}

/** Gives a session to a profile, with a copy of it that lacks the `personal` properties. */
export function attachSession(session: Session, profile: Profile, personal: readonly string[]): void {
  session.profileId = profile.itemId;
  const properties = withoutProperties(profile.properties, personal);
  const copy: Profile = { ...profile, properties, internal: undefined };
  session.profile = copy;
}

const COPY_BYTES = 16 * 1024;
const COPIED_PARTS = ["properties", "systemProperties", "consents"] as const;

/**
 * Every session stores a copy of its profile, so the copy of a large one keeps only its smallest values. Segments and
 * scores, which no visitor can add to, are kept whole. `size` is the `roughSize` of the profile, if known.
 */
export function withinCopyLimit<P extends SessionProfile>(profile: P, size?: number): P {
  const parts = [profile.properties, profile.systemProperties, profile.consents];
  if (!isLargerThan(parts, COPY_BYTES, size)) return profile;
  const entries = COPIED_PARTS.flatMap((part) =>
    Object.entries(profile[part]).map(([key, value]) => ({ part, key, value, size: key.length + roughSize(value) })),
  );
  const copy = { ...profile, properties: {}, systemProperties: {}, consents: {} };
  let room = COPY_BYTES;
  for (const { part, key, value } of entries.sort((left, right) => left.size - right.size)) {
    room -= jsonBytes(key) + jsonBytes(value) + 2;
    if (room < 0) break;
    setOwn(copy[part], key, value);
  }
  return copy;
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

/** The named properties. `*` stands for all that are not `concealed`. */
export function pickProperties(
  properties: JsonObject,
  names: readonly string[],
  concealed: readonly string[] = [],
): JsonObject {
  const picked: JsonObject = names.includes("*") ? { ...withoutProperties(properties, concealed) } : {};
  for (const name of names) if (Object.hasOwn(properties, name)) setOwn(picked, name, properties[name]);
  return picked;
}
