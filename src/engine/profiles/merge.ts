import {
  type Changes,
  type MergeRequest,
  NO_CHANGE,
  PROFILE_CHANGED,
  type RaisedEvent,
  SESSION_CHANGED,
} from "../../actions/action.ts";
import { compare } from "../../conditions/predicate.ts";
import { fold } from "../../model/fold.ts";
import { type Event, newProfile, type Profile } from "../../model/items.ts";
import { getOwn, setOwn } from "../../model/json.ts";
import { isoSecond } from "../../model/time.ts";
import type { Encounter } from "../visit/encounter.ts";
import { absorb } from "./absorb.ts";
import { browsingDataOf } from "./browsing-data.ts";
import { pointerTo } from "./find-master.ts";
import { attachSession, browsesAnonymously, detachSession, withOwner } from "./ownership.ts";

/** The visitor has shown an identifier, as at a login. Everything that follows from it is part of one commit. */
export async function mergeOnIdentifier(
  encounter: Encounter,
  event: Event,
  request: MergeRequest,
  raise: (event: RaisedEvent) => Promise<Changes>,
): Promise<Changes> {
  const { profile: visitor, session } = encounter;
  const { property, identifier, visitorIsMaster } = request;
  const held = identifierOf(visitor, property);
  const holders = await holdersOf(encounter, property, fold(identifier));

  if (held !== undefined && held !== fold(identifier)) {
    // Somebody else is using this browser now. The two are not merged.
    const next = holders[0] ?? (visitorIsMaster ? visitor : startProfile(encounter.work.newProfileId(), event));
    if (!holders[0]) setOwn(next.systemProperties, property, identifier);
    await encounter.saveProfile();
    encounter.become(next);
    event.profileId = browsesAnonymously(next) ? null : next.itemId;
    if (session) await raise({ eventType: "sessionReassigned", properties: {}, target: session, persistent: false });
    return PROFILE_CHANGED | SESSION_CHANGED;
  }

  const all = holders.includes(visitor) ? holders : [...holders, visitor];
  const master = visitorIsMaster ? visitor : (all[0] ?? visitor);
  if (held === undefined) setOwn(visitor.systemProperties, property, identifier);
  if (all.length === 1) return held === undefined ? PROFILE_CHANGED : NO_CHANGE;
  await join(
    encounter,
    master,
    all.filter((profile) => profile !== master),
  );
  event.profileId = browsesAnonymously(master) ? null : master.itemId;
  return PROFILE_CHANGED | SESSION_CHANGED;
}

function identifierOf(profile: Profile, property: string): string | undefined {
  return fold(String(getOwn(profile.systemProperties, property) ?? "")) || undefined;
}

function startProfile(id: string, { timeStamp }: Event): Profile {
  return { ...newProfile(id), properties: { firstVisit: isoSecond(Date.parse(timeStamp)) } };
}

/** The stored profiles with this identifier, the earliest first visit first. */
async function holdersOf({ work, surroundings }: Encounter, property: string, folded: string): Promise<Profile[]> {
  const { searches, limits } = surroundings;
  const path = ["systemProperties", property];
  await work.claimIdentifier(`${property} ${folded}`);
  await searches.indexProfilesBy(path);
  const where = compare("profile", path, { is: "oneOf", operands: [{ type: "text", folded }] });
  const sort = [{ path: ["properties", "firstVisit"], descending: false }];
  const paging = { sort, offset: 0, limit: limits.profilesInOneMerge };
  const { items } = await searches.search({ kind: "profile", where, now: work.now }, paging);
  const holders: Profile[] = [];
  for (const { itemId } of items) {
    const profile = await work.profile(itemId);
    if (profile && !profile.mergedWith && identifierOf(profile, property) === folded) holders.push(profile);
  }
  return holders;
}

async function join(encounter: Encounter, master: Profile, absorbed: Profile[]): Promise<void> {
  const { work, surroundings, program } = encounter;
  const { personal } = program.propertyTypes;
  const absorbedIds = absorbed.map(({ itemId }) => itemId);
  const { sessions, events } = await browsingDataOf(absorbedIds, surroundings.searches, work);

  if (browsesAnonymously(encounter.profile)) master.systemProperties.requireAnonymousProfile = true;
  for (const profile of absorbed) {
    absorb(master, profile, program.propertyTypes, work.now);
    work.saveProfile(pointerTo(master.itemId, profile.itemId));
  }
  const owner = browsesAnonymously(master) ? null : master.itemId;
  const ofThisVisit = new Set<string>();
  for (const event of work.savedEvents()) {
    ofThisVisit.add(event.itemId);
    if (absorbedIds.includes(event.profileId ?? "")) Object.assign(event, withOwner(event, owner));
  }
  for (const event of events) if (!ofThisVisit.has(event.itemId)) work.saveEvent(withOwner(event, owner), event);
  for (const session of sessions) {
    if (owner) attachSession(session, master, personal);
    else detachSession(session, session.profile, personal);
    work.saveSession(session);
  }
  encounter.become(master);
}
