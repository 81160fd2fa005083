import { existing } from "../../model/errors.ts";
import { newProfile, type Profile } from "../../model/items.ts";
import { writeProperty } from "../../model/write-property.ts";
import { loginsOf } from "../../store/offline.ts";
import type { Store } from "../../store/store.ts";
import type { EngineDeps } from "../contexts/profile-context.ts";
import { ProfileContext } from "../contexts/profile-context.ts";
import { announce } from "../rules/dispatch.ts";
import { loadMaster } from "../transactions/find-master.ts";
import type { UnitOfWork } from "../transactions/unit-of-work.ts";
import { identifierProperties, identityOf, identityRemover } from "./anonymize.ts";
import { EVENT_FILTERS } from "./event-filters.ts";
import type { HistoryChange } from "./history-change.ts";
import { type HistoryChanges, setMovingFrom } from "./history-changes.ts";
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
    private readonly histories: HistoryChanges,
    private readonly scrub: () => Promise<void>,
    private readonly store: Pick<Store, "offline" | "outbox">,
  ) {}

  async erase(id: string, how: Erasure): Promise<void> {
    const rest = await this.deps.transactions.run(async (work) => {
      const master = await loadMaster(id, work);
      if (master) await announce(new ProfileContext(this.deps, work, master), "profileDeleted");
      const ids = await this.idsOf(master, id, work);
      const logins = master ? loginsOf(master, identifierProperties(master, this.deps.definitions.list("rule"))) : [];
      await this.store.offline?.forget([...ids, ...logins]);
      // A message about the erasure itself comes with the commit, and so is sent.
      await this.store.outbox.removeAll({ profileIds: ids });
      const rest = how === "empty" ? undefined : await this.begin({ kind: how, ids }, work);
      for (const each of ids) work.removeProfile(each);
      if (master && how === "empty") {
        const emptied = newProfile(master.itemId);
        setMovingFrom(emptied, master.internal?.movingFrom ?? []);
        work.saveProfile(emptied);
      }
      return rest;
    });
    if (rest) await this.histories.finish(rest);
    await this.scrub();
  }

  /** Rules hear of it first, while they can still tell other systems whom it concerns. */
  async anonymize(id: string, scope: string | undefined): Promise<void> {
    let rest: HistoryChange | undefined;
    const strip = async (profile: Profile, context: ProfileContext): Promise<boolean> => {
      const { work, compiled } = context;
      await announce(context, "anonymizeProfile", scope);
      const ids = await this.idsOf(profile, id, work);
      await this.store.outbox.removeAll({ profileIds: ids });
      const identity = identityOf(profile, this.deps.definitions.list("rule"));
      identityRemover(identity, compiled.propertyTypes.personal).profile(profile);
      // An absorbed profile that was imported may still hold its data, which this drops.
      for (const each of ids) await loadMaster(each, work);
      rest = await this.begin({ kind: "anonymize", ids, ...identity }, work);
      return true;
    };
    if (!(await this.profiles.change(id, strip, { scope }))) return;
    if (rest) await this.histories.finish(rest);
    await this.scrub();
  }

  async setAnonymousBrowsing(id: string, options: { on: boolean; past?: boolean; scope?: string }): Promise<void> {
    let rest: HistoryChange | undefined;
    const mark = async (profile: Profile, { work }: ProfileContext): Promise<boolean> => {
      const { systemProperties } = profile;
      systemProperties.requireAnonymousProfile = options.on;
      if (options.on) for (const name of ["goals", "pastEvents"]) delete systemProperties[name];
      if (options.past) {
        rest = await this.begin({ kind: "detach", ids: await this.idsOf(profile, id, work) }, work);
        setMovingFrom(profile, []);
      }
      return true;
    };
    existing(await this.profiles.change(id, mark, options), "profile", id);
    if (rest) await this.histories.finish(rest);
  }

  async setEventFilters(id: string, eventTypes: string[]): Promise<void> {
    await this.profiles.change(id, ({ properties }) => writeProperty(properties, [EVENT_FILTERS], eventTypes));
  }

  async removeProperty(id: string, name: string): Promise<void> {
    await this.profiles.change(id, ({ properties }) => writeProperty(properties, [name], undefined, "remove"));
  }

  /** Every id that the person's items may carry. */
  private idsOf(master: Profile | undefined, id: string, work: UnitOfWork): Promise<string[]> {
    const known = [master?.itemId ?? id, id, ...(master?.internal?.movingFrom ?? [])];
    return this.profiles.withAbsorbed([...new Set(known)], work);
  }

  /** Gives the change back if it must be finished after the commit. */
  private async begin(change: HistoryChange, work: UnitOfWork): Promise<HistoryChange | undefined> {
    return (await this.histories.begin(change, { work, searches: this.deps.searches })) ? undefined : change;
  }
}
