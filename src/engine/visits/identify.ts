import { INTERNAL_CHANGED, PROFILE_CHANGED, SESSION_CHANGED } from "../../actions/action-context.ts";
import { InvalidInput } from "../../model/errors.ts";
import { isSimpleId, SIMPLE_ID_RULE, visitorMayName } from "../../model/ids.ts";
import type { Event, Profile, Session } from "../../model/items.ts";
import { internalOf } from "../../model/items.ts";
import { firstSeen } from "../../model/last-activity.ts";
import { newEvent } from "../../model/new-event.ts";
import { isoInstant } from "../../model/time.ts";
import type { EngineDeps } from "../contexts/profile-context.ts";
import { ProfileContext } from "../contexts/profile-context.ts";
import { isFiltered } from "../profiles/event-filters.ts";
import { sendEvent } from "../rules/dispatch.ts";
import { aliasUnder, loadMaster, pointerTo } from "../transactions/find-master.ts";
import type { UnitOfWork } from "../transactions/unit-of-work.ts";
import { findLoggedIn } from "./log-in.ts";
import type { Login, Visit } from "./request.ts";

/** A visitor sent an id that no profile has, and that they may not make up. */
export class UnknownProfileId extends InvalidInput {
  constructor() {
    super(SIMPLE_ID_RULE, "profileId");
  }
}

async function checkProfileId({ storeIsPartial }: EngineDeps, work: UnitOfWork, id: string): Promise<void> {
  if (!storeIsPartial && !(await work.profile(id))) throw new UnknownProfileId();
}

async function findVisitor(
  deps: EngineDeps,
  work: UnitOfWork,
  id: string | undefined,
  login: Login | undefined,
): Promise<Profile | undefined> {
  const former = login?.formerly === undefined ? undefined : await findLoggedIn(deps, work, login.formerly);
  if (former || id) return former ?? loadMaster(id ?? "", work);
  return login?.identifier === undefined ? undefined : findLoggedIn(deps, work, login.identifier);
}

function newSession(itemId: string, { scope, time }: Visit): Session {
  return {
    itemId,
    itemType: "session",
    scope: scope ?? null,
    profileId: null,
    profile: null,
    properties: {},
    systemProperties: {},
    timeStamp: isoInstant(time),
    lastEventDate: null,
    size: 0,
    duration: 0,
  };
}

/** For the context routes. A known session decides whose visit it is; an unknown profile or session is started. */
export async function identifyVisitor(
  deps: EngineDeps,
  work: UnitOfWork,
  visit: Visit,
  events: readonly Event[],
): Promise<ProfileContext> {
  const { sessionId, scope } = visit;
  const storedSession = sessionId ? await work.session(sessionId) : undefined;
  if (visit.profileId && !isSimpleId(visit.profileId)) await checkProfileId(deps, work, visit.profileId);
  const goingOn = visit.invalidateSession ? undefined : storedSession;
  const shownId = visit.invalidateProfile ? undefined : visit.profileId;
  const id = goingOn?.profileId ?? shownId;
  const stored = await findVisitor(deps, work, id, visit.login);
  // Only an id that the visitor shows is adopted. One that an old session names may belong to an erased profile.
  const profile = stored ?? firstSeen(id && id === shownId ? id : work.newProfileId(), visit.time, work.now);
  const session = goingOn ?? (sessionId ? newSession(sessionId, visit) : undefined);

  const context = new ProfileContext(deps, work, profile, session, visit.client);
  context.copyProfileToSession();
  const timeStamp = isoInstant(visit.time);
  let updated = !stored;
  if (!stored) {
    context.changes |= PROFILE_CHANGED;
    context.segmentUpdater.expectAll();
  } else if (context.segmentUpdater.hasDue) {
    updated = Boolean(await context.updateSegments());
  }
  if (session && !goingOn) {
    if (deps.protocol === 2) {
      const running = events.filter(({ eventType }) => !isFiltered(profile, eventType));
      session.originEventTypes = running.map(({ eventType }) => eventType);
      session.originEventIds = running.map(({ itemId }) => itemId);
    }
    context.changes |= SESSION_CHANGED;
    await sendEvent(context, newEvent("sessionCreated", timeStamp, { scope, target: session }));
  }
  if (updated) await sendEvent(context, newEvent("profileUpdated", timeStamp, { scope, target: context.profile }));
  return context;
}

/**
 * For protocol 1's event collector, which starts no session and adopts no id. A stranger gets a profile that lasts if
 * rules write to it.
 */
export async function identifySender(deps: EngineDeps, work: UnitOfWork, visit: Visit): Promise<ProfileContext> {
  const session = visit.sessionId ? await work.session(visit.sessionId) : undefined;
  if (visit.profileId && !isSimpleId(visit.profileId)) await checkProfileId(deps, work, visit.profileId);
  let stored: Profile | undefined;
  for (const id of session?.profileId ? [session.profileId] : [visit.profileId, visit.otherProfileId]) {
    if (id) stored ??= await loadMaster(id, work);
  }
  if (session && !stored) throw new InvalidInput("this session's profile is not known", "sessionId");
  const profile = stored ?? firstSeen(`temp_${crypto.randomUUID()}`, visit.time, work.now);
  const context = new ProfileContext(deps, work, profile, session, visit.client);
  context.copyProfileToSession();
  if (!stored) context.segmentUpdater.expectAll();
  else if (context.segmentUpdater.hasDue && (await context.updateSegments())) {
    await sendEvent(context, newEvent("profileUpdated", isoInstant(visit.time), { target: profile }));
  }
  return context;
}

/** For a profile whose own id visitors may not name: another that leads to it, and if possible the one they came with. */
export async function idForVisitor(context: ProfileContext, visit: Visit): Promise<string> {
  const { profile, work, firstProfileId } = context;
  for (const id of [visit.profileId, firstProfileId, profile.internal?.visitorId]) {
    if (id && visitorMayName(id, visit.visitorIds ?? "any") && (await loadMaster(id, work)) === profile) return id;
  }
  const id = work.newProfileId();
  work.saveProfile(pointerTo(profile.itemId, id, aliasUnder(context.deps.protocol, work.now)));
  internalOf(profile).visitorId = id;
  context.changes |= INTERNAL_CHANGED;
  return id;
}
