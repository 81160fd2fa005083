import type { ActionContext, Changes, MergeRequest } from "../../actions/action-context.ts";
import { NO_CHANGE, PROFILE_CHANGED, SESSION_CHANGED } from "../../actions/action-context.ts";
import { ofEventType } from "../../conditions/operators.ts";
import { allOf, compare, hasId } from "../../conditions/predicate.ts";
import { valuesAt } from "../../conditions/values.ts";
import { consentKey, consentSchema, hasDecided, recordConsent } from "../../model/consent.ts";
import { identifierKey } from "../../model/ids.ts";
import type { Profile } from "../../model/items.ts";
import { getOwn, setOwn } from "../../model/json.ts";
import { roughSize } from "../../model/json-size.ts";
import { firstSeen } from "../../model/last-activity.ts";
import { browsesAnonymously } from "../../model/ownership.ts";
import type { SortValue } from "../../store/measures.ts";
import { compareSortValues, sortValueOf } from "../../store/measures.ts";
import type { Searches, SortKey } from "../../store/store.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";
import { mergeAssignments } from "../experiences/merge-assignments.ts";
import { aliasUnder, loadMaster, pointerTo } from "../transactions/find-master.ts";
import { absorb, noteIdentifierProperties } from "./absorb.ts";
import type { HistoryChange } from "./history-change.ts";
import { type HistoryChanges, setMovingFrom } from "./history-changes.ts";

/** The visitor has shown an identifier, as at a login. All that follows is one commit, but for a long history. */
export async function mergeOnIdentifier(
  context: ProfileContext,
  action: Pick<ActionContext, "event" | "raise">,
  request: MergeRequest,
  histories: HistoryChanges,
): Promise<Changes> {
  const { event } = action;
  const { profile: visitor, session, work } = context;
  const { property, identifier, visitorIsMaster } = request;
  const held = identifierOf(visitor, property);
  const key = identifierKey(identifier) ?? "";
  const holders = await holdersOf(context, property, key, visitor.itemId);

  if (held !== undefined && held !== key) {
    // Somebody else is using this browser now. The two are not merged.
    const next =
      holders[0] ?? (visitorIsMaster ? visitor : firstSeen(work.newProfileId(), Date.parse(event.timeStamp), work.now));
    if (!holders[0]) {
      giveIdentifier(next, request);
      await work.claimIdentifier(`${property} ${key}`, next.itemId);
    }
    await context.saveProfile();
    context.become(next);
    event.profileId = browsesAnonymously(next) ? null : next.itemId;
    if (session)
      await action.raise({ eventType: "sessionReassigned", properties: {}, target: session, persistent: false });
    return PROFILE_CHANGED | SESSION_CHANGED;
  }

  const all = holders.includes(visitor) ? holders : [...holders, visitor];
  const master = visitorIsMaster ? visitor : (all[0] ?? visitor);
  if (held === undefined) giveIdentifier(visitor, request);
  if (all.length === 1) return held === undefined ? PROFILE_CHANGED : NO_CHANGE;
  await join(
    context,
    master,
    all.filter((profile) => profile !== master),
    histories,
  );
  event.profileId = browsesAnonymously(master) ? null : master.itemId;
  return PROFILE_CHANGED | SESSION_CHANGED;
}

function identifierOf(profile: Profile, property: string): string | undefined {
  return identifierKey(getOwn(profile.systemProperties, property));
}

function giveIdentifier(profile: Profile, { property, identifier }: MergeRequest): void {
  setOwn(profile.systemProperties, property, identifier);
  noteIdentifierProperties(profile, [property]);
}

const FIRST_VISIT: SortKey = { path: ["properties", "firstVisit"], descending: false };

/** The stored profiles with this identifier, the earliest first visit first. */
export async function holdersOf(
  { work, deps }: Pick<ProfileContext, "work" | "deps">,
  property: string,
  folded: string,
  claimant = "",
): Promise<Profile[]> {
  const { visitSearches: searches, limits } = deps;
  const path = ["systemProperties", property];
  const claimed = await work.claimIdentifier(`${property} ${folded}`, claimant);
  await searches.indexProfilesBy(path);
  const where = compare("profile", path, { is: "oneOf", operands: [{ type: "text", folded }] });
  const paging = { sort: [FIRST_VISIT], offset: 0, limit: limits.profilesInOneMerge };
  const { items } = await searches.search({ kind: "profile", where, now: work.now }, paging);
  const holders = new Set<Profile>();
  for (const id of [...items.map(({ itemId }) => itemId), ...claimed.filter(Boolean)]) {
    // What a search shows may have been merged since.
    const profile = await loadMaster(id, work);
    if (profile && identifierOf(profile, property) === folded) holders.add(profile);
  }
  const firstVisit = (profile: Profile): SortValue => sortValueOf(valuesAt(profile, FIRST_VISIT.path), FIRST_VISIT);
  return [...holders].sort((left, right) => compareSortValues(firstVisit(left), firstVisit(right), false));
}

async function join(
  context: ProfileContext,
  master: Profile,
  absorbed: Profile[],
  histories: HistoryChanges,
): Promise<void> {
  const { work, deps, compiled } = context;
  const ids = absorbed.flatMap(({ itemId, internal }) => [itemId, ...(internal?.movingFrom ?? [])]);
  await recoverRevocations([master, ...absorbed], deps.visitSearches, work.now);
  await mergeAssignments(context, master, absorbed);
  for (const profile of absorbed) {
    if (work.budget.isPauseDue) await work.budget.pause();
    work.budget.charge(0, roughSize(profile) >> 1);
    absorb(master, profile, compiled.propertyTypes, work.now);
    work.saveProfile(pointerTo(master.itemId, profile.itemId, aliasUnder(deps.protocol, work.now)));
  }
  const move: HistoryChange = { kind: "move", ids, masterId: master.itemId, anonymous: browsesAnonymously(master) };
  if (!(await histories.begin(move, { work, searches: deps.visitSearches }, master))) {
    setMovingFrom(master, [...(master.internal?.movingFrom ?? []), ...ids]);
    // After a failure, the job that resumes changes takes over and says why.
    work.afterCommit(() => histories.finish(move).catch(() => {}));
  }
  context.become(master);
}

const MOST_REVOCATIONS = 1000;

/** Unomi and older versions kept no trace of a revocation but its event. Without it, another device's grant would win. */
async function recoverRevocations(profiles: Profile[], searches: Searches, now: number): Promise<void> {
  const keys = profiles.flatMap(({ consents }) => Object.keys(consents));
  const silent = profiles.filter((profile) => keys.some((key) => !hasDecided(profile, key)));
  if (silent.length === 0) return;

  const where = allOf(
    hasId("event", ["profileId"], ...silent.map(({ itemId }) => itemId)),
    ofEventType("modifyConsent"),
    hasId("event", ["properties", "consent", "status"], "REVOKED"),
  );
  const latestFirst = { sort: [{ path: ["timeStamp"], descending: true }], offset: 0, limit: MOST_REVOCATIONS };
  const { items } = await searches.search({ kind: "event", where, now }, latestFirst);
  for (const { profileId, properties, timeStamp } of items) {
    const profile = silent.find(({ itemId }) => itemId === profileId);
    const consent = consentSchema.safeParse(properties.consent).data;
    if (!profile || !consent || hasDecided(profile, consentKey(consent))) continue;
    recordConsent(profile, consent, Date.parse(timeStamp), now);
  }
}
