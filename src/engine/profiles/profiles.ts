import { PROFILE_CHANGED } from "../../actions/action-context.ts";
import { allOf, anyOf, hasId, join, not, type Predicate } from "../../conditions/predicate.ts";
import { overwriteConsent } from "../../model/consent.ts";
import { InvalidInput } from "../../model/errors.ts";
import type { PostedProfile, PostedSession } from "../../model/item-schemas.ts";
import { newProfile, type Profile, type Session, withoutInternal } from "../../model/items.ts";
import { getOwn, isObject, type Json, type JsonObject, sameJson, setOwn } from "../../model/json.ts";
import { attachSession, historyOwners, withinCopyLimit, withoutProperties } from "../../model/ownership.ts";
import { type Clock, isoInstant } from "../../model/time.ts";
import { type Strategy, writeProperty } from "../../model/write-property.ts";
import { eachId } from "../../runtime/each-id.ts";
import type { Store } from "../../store/store.ts";
import type { EngineDeps } from "../contexts/profile-context.ts";
import { ProfileContext } from "../contexts/profile-context.ts";
import { isTooLarge, refuseGrowth } from "../contexts/profile-size.ts";
import { announce } from "../rules/dispatch.ts";
import { IS_ABSORBED, loadMaster, pointerTo } from "../transactions/find-master.ts";
import type { UnitOfWork } from "../transactions/unit-of-work.ts";

/** Changes a profile in place, and returns whether it did. It may run more than once. */
export type ProfileChange = (profile: Profile, context: ProfileContext) => boolean | Promise<boolean>;

export interface ChangeOptions {
  /** Start an empty profile where there is none. */
  create?: boolean;
  /** The scope of the `profileUpdated` event. */
  scope?: string | undefined;
  /** Has the last word after the rules, and returns whether it changed the profile. */
  afterRules?(profile: Profile): boolean;
}

/**
 * Writes from outside a visit. Each locks the profile, raises `profileUpdated` and works out the segments. The id
 * of an absorbed profile stands for its master.
 */
export class Profiles {
  constructor(
    private readonly deps: EngineDeps,
    private readonly store: Pick<Store, "load" | "outbox">,
    private readonly clock: Clock,
  ) {}

  /** Gives the profile as it is afterwards, or undefined where there is none. */
  change(id: string, change: ProfileChange, options: ChangeOptions = {}): Promise<Profile | undefined> {
    return this.deps.transactions.run(async (work) => {
      const stored = await loadMaster(id, work);
      if (!stored && !options.create) return undefined;
      const context = new ProfileContext(this.deps, work, stored ?? newProfile(id));
      if ((await change(context.profile, context)) || !stored) {
        context.changes |= PROFILE_CHANGED;
        context.segmentUpdater.expectAll();
        await announce(context, "profileUpdated", options.scope);
        if (options.afterRules?.(context.profile)) context.segmentUpdater.expectAll();
      }
      await context.save();
      return withoutInternal(context.profile);
    });
  }

  /** What is stored under this very id, which may be only a pointer to its master. An alias reads as the master. */
  async read(id: string): Promise<Profile | undefined> {
    const profile = await this.behindAlias(id);
    return profile && withoutInternal(profile);
  }

  /** The ids under which this profile's sessions and events are stored. */
  async historyOwners(id: string): Promise<string[]> {
    const profile = await this.behindAlias(id);
    return profile ? historyOwners(profile) : [id];
  }

  /** The profile that stands for this id: itself, or the one that absorbed it. */
  master(id: string): Promise<Profile | undefined> {
    return this.deps.transactions.run((work) => loadMaster(id, work));
  }

  /** A profile in which the path runs into a plain value is passed over, and the error names the first of them. */
  async writeToAll(where: Predicate, path: string[], value: Json | undefined, strategy: Strategy): Promise<void> {
    const refusals: string[] = [];
    const write = (profile: Profile): boolean => writeProperty(profile, path, value, strategy);
    const masters = allOf(await this.namingMasters(where), not(IS_ABSORBED));
    const ids = this.deps.searches.scanIds({ kind: "profile", where: masters, now: this.clock() });
    await eachId(ids, (id) =>
      this.change(id, write).catch((error) => {
        if (!(error instanceof InvalidInput)) throw error;
        refusals.push(`${JSON.stringify(id)}: ${error.message}`);
      }),
    );
    if (refusals.length === 0) return;
    throw new InvalidInput(
      `all but ${refusals.length} of the profiles were changed. The first of those is ${refusals[0]}`,
    );
  }

  private async behindAlias(id: string): Promise<Profile | undefined> {
    const stored = await this.store.load("profile", id);
    return stored?.internal?.isAlias ? this.master(id) : stored;
  }

  /** Wherever the predicate names an absorbed id, the result names its master too. */
  private async namingMasters(where: Predicate): Promise<Predicate> {
    if (where.kind === "not") return not(await this.namingMasters(where.of));
    if (where.kind === "and" || where.kind === "or") {
      return join(where.kind, await Array.fromAsync(where.of, (part) => this.namingMasters(part)));
    }
    const isOnId = where.kind === "compare" && where.path.join(".") === "itemId";
    if (!isOnId || (where.test.is !== "exactly" && where.test.is !== "oneOf")) return where;

    const masters: string[] = [];
    const absorbed = { kind: "profile", where: allOf(where, IS_ABSORBED), now: this.clock() } as const;
    await eachId(this.deps.searches.scanIds(absorbed), async (id) => {
      masters.push((await this.master(id))?.itemId ?? id);
    });
    return masters.length > 0 ? anyOf(where, hasId("profile", ["itemId"], ...masters)) : where;
  }

  /** A stored profile is merged with the posted one: objects key by key, lists whole, and null removes a key. */
  save(posted: PostedProfile): Promise<Profile | undefined> {
    const id = posted.itemId ?? crypto.randomUUID();
    const merge = async (profile: Profile, { work }: ProfileContext): Promise<boolean> => {
      const copy = structuredClone(posted);
      overlay(profile.properties, copy.properties);
      overlay(profile.systemProperties, copy.systemProperties);
      for (const [key, consent] of Object.entries(copy.consents)) overwriteConsent(profile, key, consent, work.now);
      profile.scope = copy.scope ?? profile.scope;
      if (!copy.mergedWith) return true;
      // `mergedWith` is about the id that was posted. A client that sends back what it read must not unmake the master.
      if (profile.itemId === id) profile.mergedWith = copy.mergedWith;
      else if (copy.mergedWith !== id) work.saveProfile(pointerTo(copy.mergedWith, id));
      return true;
    };
    return this.change(id, merge, { create: true });
  }

  /** Also removes the profiles that it absorbed, and their messages in the outbox. Sessions and events stay. */
  remove(id: string): Promise<void> {
    return this.deps.transactions.run(async (work) => {
      const master = await loadMaster(id, work);
      const ids = await this.withAbsorbed([master?.itemId ?? id], work);
      await this.store.outbox.removeAll({ profileIds: ids });
      for (const each of ids) work.removeProfile(each);
    });
  }

  /** These ids, and those of all profiles merged into them at any distance. The work locks each one. */
  async withAbsorbed(ids: string[], work: UnitOfWork): Promise<string[]> {
    const found = new Set<string>();
    for (let level = ids; level.length > 0; ) {
      for (const id of level) {
        await work.profile(id);
        found.add(id);
      }
      const where = hasId("profile", ["mergedWith"], ...level);
      const batches = await Array.fromAsync(this.deps.searches.scanIds({ kind: "profile", where, now: work.now }));
      level = batches.flat().filter((id) => !found.has(id));
    }
    return [...found];
  }

  saveSession(id: string, posted: PostedSession): Promise<Session> {
    const { transactions, compiled, limits, completeLocation } = this.deps;
    return transactions.run(async (work) => {
      const { personal } = compiled().propertyTypes;
      const { profile, ...fields } = structuredClone(posted);
      const session: Session = {
        ...fields,
        itemId: id,
        itemType: "session",
        profileId: fields.profileId ?? profile?.itemId ?? null,
        profile: profile && {
          ...profile,
          properties: withoutProperties(profile.properties, personal),
        },
        timeStamp: fields.timeStamp ?? isoInstant(work.now),
      };
      if (session.lastEventDate) session.duration = Date.parse(session.lastEventDate) - Date.parse(session.timeStamp);
      const stored = await work.session(id);
      const owner = session.profileId ? await loadMaster(session.profileId, work) : undefined;
      if (owner && owner.itemId !== session.profileId) {
        attachSession(session, withinCopyLimit(owner), personal);
      }
      if (!sameJson(stored?.properties.location, session.properties.location)) completeLocation(session.properties);
      if (isTooLarge(session, limits.profileBytes)) refuseGrowth(session, stored, limits.profileBytes);
      work.saveSession(session);
      return session;
    });
  }
}

function overlay(stored: JsonObject, posted: JsonObject): void {
  for (const [key, value] of Object.entries(posted)) {
    const previous = getOwn(stored, key);
    if (value === null) delete stored[key];
    else if (isObject(value) && isObject(previous)) overlay(previous, value);
    else setOwn(stored, key, value);
  }
}
