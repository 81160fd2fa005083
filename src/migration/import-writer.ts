import { loadMaster } from "../engine/transactions/find-master.ts";
import type { Transactions } from "../engine/transactions/transactions.ts";
import type { UnitOfWork } from "../engine/transactions/unit-of-work.ts";
import type { Event, ItemKind, Items, Profile, Session } from "../model/items.ts";
import { withOwner } from "../model/ownership.ts";
import type { Checkpoint } from "./checkpoint.ts";
import { contentHash } from "./content-hash.ts";
import { digestOf, reconcileProfile } from "./reconcile.ts";
import type { ItemOutcome, MigrationCounts } from "./report.ts";

/** Who a session or an event belongs to here: the master of the profile that it names, or nobody if that was erased. */
type Owners = Map<string, string | undefined>;

/** Writes what a migration has read, without undoing what has happened here since. No rule runs. */
export class ImportWriter {
  constructor(
    private readonly transactions: Transactions,
    private readonly checkpoint: Checkpoint,
    private readonly counts: MigrationCounts,
  ) {}

  /** Profiles must come before their sessions and events. */
  write<K extends ItemKind>(kind: K, items: Items[K][]): Promise<void> {
    const byKind: { [Kind in ItemKind]: (items: Items[Kind][]) => Promise<void> } = {
      profile: (profiles) => this.writeProfiles(profiles),
      session: (sessions) => this.writeSessions(sessions),
      event: (events) => this.writeEvents(events),
    };
    return byKind[kind](items);
  }

  writeAliases(pointers: Profile[]): Promise<void> {
    return this.writeProfiles(pointers, "profileAlias");
  }

  /**
   * Decides about a definition or another document, which is taken whole or not at all. `apply` is only called where
   * the source has changed it since it was last read and nobody here has.
   */
  async writeDocument(kind: string, id: string, sides: Sides, apply: () => Promise<unknown>): Promise<ItemOutcome> {
    const name = `${kind}/${id}`;
    const [ours, theirs] = [contentHash(sides.ours), contentHash(sides.theirs)];
    const base = this.checkpoint.read("document", name) ?? contentHash(sides.untouched);
    const outcome = ours === theirs ? "same" : ours === base ? "written" : "kept";
    if (outcome === "written") await apply();
    if (outcome !== "kept" && base !== theirs) this.checkpoint.write("document", name, theirs);
    this.counts.add(kind, outcome);
    return outcome;
  }

  private async writeProfiles(profiles: Profile[], countedAs = "profile"): Promise<void> {
    const outcomes = await this.transactions.run(async (work) => {
      await work.preload(
        "profile",
        profiles.map(({ itemId }) => itemId),
      );
      return Array.fromAsync(profiles, (theirs) => this.writeProfile(theirs, work));
    });
    for (const outcome of outcomes) this.counts.add(countedAs, outcome);
    this.checkpoint.recordProfiles(new Map(profiles.map((profile) => [profile.itemId, digestOf(profile)])));
  }

  private async writeProfile(theirs: Profile, work: UnitOfWork): Promise<ItemOutcome> {
    const base = this.checkpoint.digestOf(theirs.itemId);
    const ours = await work.profile(theirs.itemId);
    if (base && !ours) return "kept";
    const item = ours ? reconcileProfile(ours, theirs, base, work.now) : theirs;
    if (!Bun.deepEquals(item, ours)) {
      work.saveProfile(item);
      return "written";
    }
    const isSame = theirs.mergedWith ? Boolean(item.mergedWith) : Bun.deepEquals(digestOf(item), digestOf(theirs));
    return isSame ? "same" : "kept";
  }

  private writeSessions(sessions: Session[]): Promise<void> {
    const lastActive = ({ lastEventDate, timeStamp }: Session): number => Date.parse(lastEventDate ?? timeStamp);
    return this.writeOwned("session", sessions, {
      reassign: (session, itemId) => ({
        ...session,
        profileId: itemId,
        profile: session.profile && { ...session.profile, itemId },
      }),
      isNewer: (ours, theirs) => lastActive(ours) > lastActive(theirs),
      load: (work, ids) => work.preload("session", ids).then(() => Promise.all(ids.map((id) => work.session(id)))),
      save: (work, session) => work.saveSession(session),
    });
  }

  private writeEvents(events: Event[]): Promise<void> {
    return this.writeOwned("event", events, {
      reassign: withOwner,
      isNewer: () => false,
      load: (work, ids) => Promise.all(ids.map((id) => work.event(id))),
      save: (work, theirs, ours) => work.saveEvent(theirs, ours),
    });
  }

  private async writeOwned<T extends Session | Event>(kind: ItemKind, items: T[], rules: OwnedRules<T>): Promise<void> {
    const outcomes = await this.transactions.run(async (work) => {
      const present = await rules.load(
        work,
        items.map(({ itemId }) => itemId),
      );
      const owners = await this.ownersOf(items, work);
      return items.map((item, index): ItemOutcome => {
        const ours = present[index];
        const owner = item.profileId ? owners.get(item.profileId) : null;
        const theirs = owner && owner !== item.profileId ? rules.reassign(item, owner) : item;
        const isErased = owner === undefined || (owner && ours && !ours.profileId);
        if (isErased || (ours && rules.isNewer(ours, theirs))) return "kept";
        if (Bun.deepEquals(ours, theirs)) return "same";
        rules.save(work, theirs, ours);
        return "written";
      });
    });
    for (const outcome of outcomes) this.counts.add(kind, outcome);
  }

  private async ownersOf(items: readonly (Session | Event)[], work: UnitOfWork): Promise<Owners> {
    const ids = [...new Set(items.flatMap(({ profileId }) => profileId || []))];
    await work.preload("profile", ids);
    const owners: Owners = new Map();
    for (const id of ids) {
      const master = await loadMaster(id, work);
      owners.set(id, master?.itemId ?? (this.checkpoint.digestOf(id) ? undefined : id));
    }
    return owners;
  }
}

interface OwnedRules<T> {
  reassign(item: T, owner: string): T;
  /** Whether what is here outweighs what was read. */
  isNewer(ours: T, theirs: T): boolean;
  load(work: UnitOfWork, ids: string[]): Promise<(T | undefined)[]>;
  save(work: UnitOfWork, theirs: T, ours: T | undefined): void;
}

interface Sides {
  ours: unknown;
  theirs: unknown;
  /** What is here before anyone has saved anything: a built-in definition, or nothing. */
  untouched?: unknown;
}
