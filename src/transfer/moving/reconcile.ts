import type { Consent, Profile } from "../../model/items.ts";
import { getOwn, type Json, setOwn } from "../../model/json.ts";
import { canonicalText } from "./fingerprint.ts";

/** What a profile held when it was last read: a hash of each value, by a hash of its name. */
export type Outline = Map<number, number>;

type Group<T> = { [key: string]: T };

const hashOf = (value: unknown): number => Bun.hash.xxHash32(canonicalText(value));
const nameOf = (group: string, key: string): number => Bun.hash.xxHash32(`${group}.${key}`);

/** Segments, scores and the time of the last write are left out, as they change with nobody's doing. */
export function outlineOf({ properties, systemProperties, consents }: Profile): Outline {
  const outline: Outline = new Map();
  for (const [group, values] of Object.entries({ properties, systemProperties, consents })) {
    for (const [key, value] of Object.entries(values)) outline.set(nameOf(group, key), hashOf(value));
  }
  outline.delete(nameOf("systemProperties", "lastUpdated"));
  return outline;
}

/**
 * Brings the source's changes since `base` into a profile that may have changed here too. Where both changed one
 * value, the profile that was written last wins, and of two consents the one that was given last.
 */
export function reconcile(ours: Profile, theirs: Profile, base: Outline = new Map()): Profile {
  if (ours.mergedWith) return ours;
  // Becoming a pointer to another profile would lose what happened here.
  if (theirs.mergedWith) return Bun.deepEquals(outlineOf(ours), base) ? theirs : ours;

  function merge<T>(group: string, own: Group<T>, other: Group<T>, otherWins: (a?: T, b?: T) => boolean): Group<T> {
    const merged: Group<T> = {};
    for (const key of new Set([...Object.keys(own), ...Object.keys(other)])) {
      const [here, there] = [getOwn(own, key), getOwn(other, key)];
      const changed = (value: T | undefined): boolean =>
        (value === undefined ? undefined : hashOf(value)) !== base.get(nameOf(group, key));
      const value = changed(there) && (!changed(here) || otherWins(here, there)) ? there : here;
      if (value !== undefined) setOwn(merged, key, value);
    }
    return merged;
  }

  const isTheirsLater = (): boolean =>
    timeOf(theirs.systemProperties.lastUpdated) > timeOf(ours.systemProperties.lastUpdated);
  const isGivenLater = (own?: Consent, other?: Consent): boolean => timeOf(other?.statusDate) > timeOf(own?.statusDate);
  return {
    ...ours,
    properties: merge("properties", ours.properties, theirs.properties, isTheirsLater),
    systemProperties: merge("systemProperties", ours.systemProperties, theirs.systemProperties, isTheirsLater),
    consents: merge("consents", ours.consents, theirs.consents, isGivenLater),
  };
}

function timeOf(date: Json | undefined): number {
  return typeof date === "string" || typeof date === "number" ? new Date(date).getTime() || 0 : 0;
}
