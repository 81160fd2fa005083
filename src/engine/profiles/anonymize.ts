import type { Rule } from "../../model/definition-kinds.ts";
import { identifierKey } from "../../model/ids.ts";
import type { Event, Profile, SessionProfile } from "../../model/items.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import { getOwn, isObject, sameJson } from "../../model/json.ts";
import { isNumber } from "../../model/numbers.ts";
import { withoutProperties } from "../../model/ownership.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";
import { loadMaster } from "../transactions/find-master.ts";
import { browsingDataOf } from "./browsing-data.ts";

/** A shorter number that equals an identifier is more likely a count than a copy of it. */
const LEAST_NUMERIC_IDENTIFIER = 10_000;

/**
 * Takes the personal properties off a profile, and its merge identifiers off all that it owns: rules copy them to other
 * properties, sessions copy the profile, and login events carry them. `ids` are the profile's own and those it absorbed.
 */
export async function removeIdentity({ profile, compiled, deps, work }: ProfileContext, ids: string[]): Promise<void> {
  const { personal } = compiled.propertyTypes;
  const names = identifierProperties(profile, deps.definitions.list("rule"));
  const identifiers = new Set(names.flatMap((name) => identifierKey(getOwn(profile.systemProperties, name)) ?? []));
  const clean = (object: JsonObject): JsonObject => withoutValues(object, identifiers);
  const cleanProfile = (copy: SessionProfile): void => {
    copy.properties = clean(withoutProperties(copy.properties, personal));
    copy.systemProperties = clean(withoutProperties(copy.systemProperties, names));
  };
  const cleanEvent = ({ properties, flattenedProperties, source, target }: Event): Partial<Event> => ({
    properties: clean(properties),
    flattenedProperties: flattenedProperties && clean(flattenedProperties),
    source: source && clean(source),
    target: target && clean(target),
  });

  cleanProfile(profile);
  // An absorbed profile that was imported may still hold its data, which this drops.
  for (const id of ids) await loadMaster(id, work);
  const { sessions, events } = await browsingDataOf(ids, deps.searches, work);
  for (const session of sessions) {
    session.properties = clean(session.properties);
    session.systemProperties = clean(session.systemProperties);
    if (session.profile) cleanProfile(session.profile);
    work.saveSession(session);
  }
  for (const event of work.savedEvents()) Object.assign(event, cleanEvent(event));
  for (const event of events) {
    const cleaned = { ...event, ...cleanEvent(event) };
    if (!sameJson(cleaned, event)) work.saveEvent(cleaned, event);
  }
}

/** Imported profiles do not say which of their properties are identifiers, so the rules are asked too. */
function identifierProperties({ internal }: Profile, rules: readonly Rule[]): string[] {
  const named = rules.flatMap(({ actions }) =>
    actions.map((action) => action.parameterValues.mergeProfilePropertyName),
  );
  const names = ["mergeIdentifier", ...(internal?.identifierProperties ?? []), ...named];
  return names.filter((name) => typeof name === "string");
}

function withoutValues(object: JsonObject, identifiers: ReadonlySet<string>): JsonObject {
  const isCopy = (value: Json | undefined): boolean =>
    (typeof value === "string" || (isNumber(value) && value >= LEAST_NUMERIC_IDENTIFIER)) &&
    identifiers.has(identifierKey(value) ?? "");
  const cleaned = (value: Json): Json => {
    if (Array.isArray(value)) return value.filter((element) => !isCopy(element)).map(cleaned);
    return isObject(value) ? withoutValues(value, identifiers) : value;
  };
  const kept = Object.entries(object).filter(([, value]) => !isCopy(value));
  return Object.fromEntries(kept.map(([key, value]) => [key, value === undefined ? value : cleaned(value)]));
}
