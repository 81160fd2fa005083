import { equalsText } from "../../conditions/operators.ts";
import type { Predicate } from "../../conditions/predicate.ts";
import { compare } from "../../conditions/predicate.ts";
import type { Protocol } from "../../config/protocol.ts";
import type { Internal } from "../../model/items.ts";
import { newProfile, type Profile } from "../../model/items.ts";
import { isoSecond } from "../../model/time.ts";
import type { UnitOfWork } from "./unit-of-work.ts";

export const IS_ABSORBED: Predicate = compare("profile", ["mergedWith"], { is: "present" });

export const IS_ALIAS: Predicate = equalsText("profile", ["internal", "isAlias"], "true");

export const DEFAULT_CLIENT = "defaultClientId";

/** All that is left of a profile once another has absorbed it. */
export function pointerTo(masterId: string, absorbedId: string, alias?: Internal["alias"]): Profile {
  return { ...newProfile(absorbedId), mergedWith: masterId, ...(alias && { internal: { isAlias: true, alias } }) };
}

/** Under protocol 2, every id that leads to another profile is an alias. */
export function aliasUnder(protocol: Protocol, now: number): Internal["alias"] {
  return protocol === 2 ? { clientID: DEFAULT_CLIENT, creationTime: isoSecond(now) } : undefined;
}

/**
 * Follows `mergedWith` to the end of its chain. The profiles on the way are left as bare pointers to that end, and
 * a link that leads nowhere, or in a circle as imported data can, is dropped.
 */
async function findMaster(profile: Profile, work: UnitOfWork): Promise<Profile | undefined> {
  const passed = new Set<Profile>();
  let master = profile;
  while (master.mergedWith) {
    const next = await work.profile(master.mergedWith);
    if (!next || next === master || passed.has(next)) {
      if (master.internal?.isAlias) return void work.removeProfile(master.itemId);
      master.mergedWith = null;
      work.saveProfile(master);
      break;
    }
    passed.add(master);
    master = next;
  }
  for (const absorbed of passed) {
    const pointer = pointerTo(master.itemId, absorbed.itemId, absorbed.internal?.alias);
    if (!Bun.deepEquals(absorbed, pointer)) work.saveProfile(pointer);
  }
  return master;
}

/** Whose profile an id is. Everything that acts on a profile by id starts here. */
export async function loadMaster(id: string, work: UnitOfWork): Promise<Profile | undefined> {
  const profile = await work.profile(id);
  return profile?.mergedWith ? findMaster(profile, work) : profile;
}
