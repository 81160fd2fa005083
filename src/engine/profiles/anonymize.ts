import type { Rule } from "../../model/definition-kinds.ts";
import { identifierKey } from "../../model/ids.ts";
import type { Event, Profile, Session, SessionProfile } from "../../model/items.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import { getOwn, isObject } from "../../model/json.ts";
import { isNumber } from "../../model/numbers.ts";
import { withoutProperties } from "../../model/ownership.ts";

/** A shorter number that equals an identifier is more likely a count than a copy of it. */
const LEAST_NUMERIC_IDENTIFIER = 10_000;

/** Hashed, since a long change is stored until it is finished. */
const hashOf = (key: string): string => Bun.SHA256.hash(key, "base64");

export interface Identity {
  identifierProperties: string[];
  identifierHashes: string[];
}

export function identityOf(profile: Profile, rules: readonly Rule[]): Identity {
  const names = identifierProperties(profile, rules);
  const keys = names.flatMap((name) => identifierKey(getOwn(profile.systemProperties, name)) ?? []);
  return { identifierProperties: names, identifierHashes: keys.map(hashOf) };
}

export interface IdentityRemover {
  profile(profile: SessionProfile): void;
  session(session: Session): Session;
  event(event: Event): Event;
}

/**
 * Takes the personal properties off a profile, and its merge identifiers off all that it owns: rules copy them to other
 * properties, sessions copy the profile, and login events carry them.
 */
export function identityRemover(identity: Identity, personal: readonly string[]): IdentityRemover {
  const hashes = new Set(identity.identifierHashes);
  const clean = (object: JsonObject): JsonObject => (hashes.size > 0 ? withoutValues(object, hashes) : object);
  const cleanProfile = (copy: SessionProfile): void => {
    copy.properties = clean(withoutProperties(copy.properties, personal));
    copy.systemProperties = clean(withoutProperties(copy.systemProperties, identity.identifierProperties));
  };
  return {
    profile: cleanProfile,
    session(session): Session {
      session.properties = clean(session.properties);
      session.systemProperties = clean(session.systemProperties);
      if (session.profile) cleanProfile(session.profile);
      return session;
    },
    event: (event) => ({
      ...event,
      properties: clean(event.properties),
      flattenedProperties: event.flattenedProperties && clean(event.flattenedProperties),
      source: event.source && clean(event.source),
      target: event.target && clean(event.target),
    }),
  };
}

/** Imported profiles do not say which of their properties are identifiers, so the rules are asked too. */
export function identifierProperties({ internal }: Profile, rules: readonly Rule[]): string[] {
  const named = rules.flatMap(({ actions }) =>
    actions.map((action) => action.parameterValues.mergeProfilePropertyName),
  );
  const names = ["mergeIdentifier", ...(internal?.identifierProperties ?? []), ...named];
  return [...new Set(names)].filter((name) => typeof name === "string");
}

function withoutValues(object: JsonObject, hashes: ReadonlySet<string>): JsonObject {
  const isCopy = (value: Json | undefined): boolean =>
    (typeof value === "string" || (isNumber(value) && value >= LEAST_NUMERIC_IDENTIFIER)) &&
    hashes.has(hashOf(identifierKey(value) ?? ""));
  const cleaned = (value: Json): Json => {
    if (Array.isArray(value)) return value.filter((element) => !isCopy(element)).map(cleaned);
    return isObject(value) ? withoutValues(value, hashes) : value;
  };
  const kept = Object.entries(object).filter(([, value]) => !isCopy(value));
  return Object.fromEntries(kept.map(([key, value]) => [key, value === undefined ? value : cleaned(value)]));
}
