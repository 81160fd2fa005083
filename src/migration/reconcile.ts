import { assignmentsOf, setAssignments, type VariantAssignment } from "../engine/experiences/assignments.ts";
import { noteIdentifierProperties } from "../engine/profiles/absorb.ts";
import { hasDecided, mergeConsents, overwriteConsent } from "../model/consent.ts";
import { type Internal, internalOf, type Profile } from "../model/items.ts";
import { getOwn, sameJson, setOwn } from "../model/json.ts";
import { markActive } from "../model/last-activity.ts";
import { readDate } from "../model/time.ts";
import { canonicalText } from "./content-hash.ts";

/** What a profile held when it was last read: a hash of each value, by a hash of its name. */
export type ProfileDigest = Map<number, number>;

type Group<T> = { [key: string]: T };

const hashOf = (value: unknown): number => Bun.hash.xxHash32(canonicalText(value));
const nameOf = (group: string, key: string): number => Bun.hash.xxHash32(`${group}.${key}`);

function experiencesOf(profile: Profile): Group<VariantAssignment[]> {
  const ids = Object.keys(profile.internal?.experiences ?? {});
  return Object.fromEntries(ids.map((id) => [id, assignmentsOf(profile, id)]));
}

/** As one value, since neither part means anything without the other. */
function messagesOf({ internal }: Profile): Group<Pick<Internal, "messages" | "moreMessagesUntil">> {
  const { messages, moreMessagesUntil } = internal ?? {};
  return messages ? { recent: { messages, moreMessagesUntil } } : {};
}

/** Segments, scores and the time of the last write are left out, as they change with nobody's doing. */
export function digestOf(profile: Profile): ProfileDigest {
  const { properties, systemProperties, consents } = profile;
  const groups = {
    properties,
    systemProperties,
    consents,
    experiences: experiencesOf(profile),
    messages: messagesOf(profile),
  };
  const digest: ProfileDigest = new Map();
  for (const [group, values] of Object.entries(groups)) {
    for (const [key, value] of Object.entries(values)) digest.set(nameOf(group, key), hashOf(value));
  }
  digest.delete(nameOf("systemProperties", "lastUpdated"));
  return digest;
}

/**
 * Brings the source's changes since `base` into a profile that may have changed here too. Where both changed one
 * value, the profile that was written last wins, and of two consents the one that was given last.
 */
export function reconcileProfile(
  ours: Profile,
  theirs: Profile,
  base: ProfileDigest = new Map(),
  now = Date.now(),
): Profile {
  if (ours.mergedWith) return ours;
  // Becoming a pointer to another profile would lose what happened here.
  if (theirs.mergedWith) return Bun.deepEquals(digestOf(ours), base) ? theirs : ours;

  const hasChanged = (group: string, key: string, value: unknown): boolean =>
    (value === undefined ? undefined : hashOf(value)) !== base.get(nameOf(group, key));
  const isTheirsLater =
    (readDate(theirs.systemProperties.lastUpdated) ?? 0) > (readDate(ours.systemProperties.lastUpdated) ?? 0);

  function merge<T>(group: string, own: Group<T>, other: Group<T>): Group<T> {
    const merged: Group<T> = {};
    for (const key of new Set([...Object.keys(own), ...Object.keys(other)])) {
      const [here, there] = [getOwn(own, key), getOwn(other, key)];
      const isTaken = hasChanged(group, key, there) && (!hasChanged(group, key, here) || isTheirsLater);
      const value = isTaken ? there : here;
      if (value !== undefined) setOwn(merged, key, value);
    }
    return merged;
  }

  const reconciled: Profile = {
    ...structuredClone(ours),
    properties: merge("properties", ours.properties, theirs.properties),
    systemProperties: merge("systemProperties", ours.systemProperties, theirs.systemProperties),
  };
  const experiences = merge("experiences", experiencesOf(ours), experiencesOf(theirs));
  for (const id of Object.keys({ ...ours.internal?.experiences, ...experiences })) {
    setAssignments(reconciled, id, getOwn(experiences, id) ?? []);
  }
  const { recent } = merge("messages", messagesOf(ours), messagesOf(theirs));
  if (recent) Object.assign(internalOf(reconciled), recent);
  // These only grow, so both sides count.
  const { activeUntil, identifierProperties, lastQueued = 0 } = theirs.internal ?? {};
  if (activeUntil !== undefined) markActive(reconciled, activeUntil);
  if (identifierProperties) noteIdentifierProperties(reconciled, identifierProperties);
  if (lastQueued > (ours.internal?.lastQueued ?? 0)) internalOf(reconciled).lastQueued = lastQueued;

  const later = structuredClone(ours);
  mergeConsents(later, theirs, now);
  for (const key of Object.keys({ ...ours.consents, ...theirs.consents })) {
    const [here, there] = [getOwn(ours.consents, key), getOwn(theirs.consents, key)];
    if (!hasChanged("consents", key, there) || sameJson(here, there)) continue;
    const isDecidedHere = hasChanged("consents", key, here) || (!here && hasDecided(ours, key));
    if (isDecidedHere && !(there && getOwn(later.consents, key) === there)) continue;
    if (there) overwriteConsent(reconciled, key, there, now);
    else delete reconciled.consents[key];
  }
  return reconciled;
}
