import type { Predicate } from "../../conditions/predicate.ts";
import { compare } from "../../conditions/predicate.ts";
import { newProfile, type Profile } from "../../model/items.ts";
import type { UnitOfWork } from "./unit-of-work.ts";

export const IS_ABSORBED: Predicate = compare("profile", ["mergedWith"], { is: "present" });

/** All that is left of a profile once another has absorbed it. */
export function pointerTo(masterId: string, absorbedId: string): Profile {
  return { ...newProfile(absorbedId), mergedWith: masterId };
}

/**
 * Follows `mergedWith` to the end of its chain. The profiles on the way are left as bare pointers to that end, and
 * a link that leads nowhere, or in a circle as imported data can, is dropped.
 */
async function findMaster(profile: Profile, work: UnitOfWork): Promise<Profile> {
  const passed = new Set<Profile>();
  let master = profile;
  while (master.mergedWith) {
    const next = await work.profile(master.mergedWith);
    if (!next || next === master || passed.has(next)) {
      master.mergedWith = null;
      work.saveProfile(master);
      break;
    }
    passed.add(master);
    master = next;
  }
  for (const absorbed of passed) {
    const pointer = pointerTo(master.itemId, absorbed.itemId);
    if (!Bun.deepEquals(absorbed, pointer)) work.saveProfile(pointer);
  }
  return master;
}

/** Whose profile an id is. Everything that acts on a profile by id starts here. */
export async function loadMaster(id: string, work: UnitOfWork): Promise<Profile | undefined> {
  const profile = await work.profile(id);
  return profile?.mergedWith ? findMaster(profile, work) : profile;
}
