import { ofEventType } from "../../conditions/operators.ts";
import { allOf, compare, hasId, not } from "../../conditions/predicate.ts";
import { NotFound } from "../../model/errors.ts";
import { newProfile, type Profile } from "../../model/items.ts";
import { detachSession, withOwner } from "../../model/ownership.ts";
import { writeProperty } from "../../model/write-property.ts";
import type { OfflineSupport } from "../../store/offline.ts";
import type { EngineDeps } from "../contexts/profile-context.ts";
import { ProfileContext } from "../contexts/profile-context.ts";
import { announce } from "../rules/dispatch.ts";
import { loadMaster } from "../transactions/find-master.ts";
import type { UnitOfWork } from "../transactions/unit-of-work.ts";
import { removeIdentity } from "./anonymize.ts";
import { browsingDataOf } from "./browsing-data.ts";
import { EVENT_FILTERS } from "./event-filters.ts";
import type { Profiles } from "./profiles.ts";

/**
 * - `empty`: the profile keeps its id, its sessions and its events, and loses all else.
 * - `detach`: the profile goes; its sessions and events stay with no owner.
 * - `purge`: the profile goes with its sessions and events.
 */
export type Erasure = "empty" | "detach" | "purge";

/** The id of an absorbed profile stands for its master: both are the one person. */
export class Privacy {
  constructor(
    private readonly deps: EngineDeps,
    private readonly profiles: Profiles,
    private readonly scrub: () => Promise<void>,
    private readonly offline: Pick<OfflineSupport, "forget"> | undefined,
  ) {}

  async erase(id: string, how: Erasure): Promise<void> {
    await this.deps.transactions.run(async (work) => {
      const master = await loadMaster(id, work);
      if (master) await announce(new ProfileContext(this.deps, work, master), "profileDeleted");
      const ids = await this.profiles.withAbsorbed([...new Set([master?.itemId ?? id, id])], work);
      await this.offline?.forget(ids);
      if (how === "detach") await this.detach(ids, work);
      if (how === "purge") await this.purge(ids, work);
      for (const each of ids) work.removeProfile(each);
      if (master && how === "empty") work.saveProfile(newProfile(master.itemId));
    });
    await this.scrub();
  }

  /** Rules hear of it first, while they can still tell other systems whom it concerns. */
  async anonymize(id: string, scope: string | undefined): Promise<void> {
    const strip = async (profile: Profile, context: ProfileContext): Promise<boolean> => {
      await announce(context, "anonymizeProfile", scope);
      await removeIdentity(context, await this.profiles.withAbsorbed([profile.itemId], context.work));
      return true;
    };
    if (await this.profiles.change(id, strip, { scope })) await this.scrub();
  }

  async setAnonymousBrowsing(id: string, options: { on: boolean; past?: boolean; scope?: string }): Promise<void> {
    const mark = async ({ itemId, systemProperties }: Profile, { work }: ProfileContext): Promise<boolean> => {
      systemProperties.requireAnonymousProfile = options.on;
      if (options.on) for (const name of ["goals", "pastEvents"]) delete systemProperties[name];
      if (options.past) await this.detach(await this.profiles.withAbsorbed([itemId], work), work);
      return true;
    };
    if (!(await this.profiles.change(id, mark, options)))
      throw new NotFound(`there is no profile ${JSON.stringify(id)}`);
  }

  async setEventFilters(id: string, eventTypes: string[]): Promise<void> {
    await this.profiles.change(id, ({ properties }) => writeProperty(properties, [EVENT_FILTERS], eventTypes));
  }

  async removeProperty(id: string, name: string): Promise<void> {
    await this.profiles.change(id, ({ properties }) => writeProperty(properties, [name], undefined, "remove"));
  }

  private async detach(ids: string[], work: UnitOfWork): Promise<void> {
    const { searches, compiled } = this.deps;
    const { sessions, events } = await browsingDataOf(ids, searches, work);
    for (const event of work.savedEvents()) Object.assign(event, withOwner(event, null));
    for (const event of events) work.saveEvent(withOwner(event, null), event);
    for (const session of sessions) {
      detachSession(session, session.profile, compiled().propertyTypes.personal);
      work.saveSession(session);
    }
  }

  private async purge(ids: string[], work: UnitOfWork): Promise<void> {
    const { searches } = this.deps;
    const { sessions, events } = await browsingDataOf(ids, searches, work);
    // Events that name the person without being theirs: what they did anonymously, and peers' updates about them.
    const inTheirSessions = hasId("event", ["sessionId"], ...sessions.map(({ itemId }) => itemId));
    const ownerless = allOf(inTheirSessions, not(compare("event", ["profileId"], { is: "present" })));
    const updates = allOf(ofEventType("updateProperties"), hasId("event", ["properties", "targetId"], ...ids));
    for (const where of sessions.length > 0 ? [ownerless, updates] : [updates]) {
      for await (const batch of searches.scan({ kind: "event", where, now: work.now })) events.push(...batch);
    }
    for (const event of [...work.savedEvents(), ...events]) work.removeEvent(event);
    for (const { itemId } of sessions) work.removeSession(itemId);
  }
}
