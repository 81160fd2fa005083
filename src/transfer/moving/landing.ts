import { withOwner } from "../../engine/profiles/ownership.ts";
import { eachId } from "../../engine/work/each-id.ts";
import type { Event, ItemKind, Items, Profile, Session } from "../../model/items.ts";
import { type Change, Conflict, type ItemStore } from "../../store/store.ts";
import { fingerprint } from "./fingerprint.ts";
import type { Logbook } from "./logbook.ts";
import { outlineOf, reconcile } from "./reconcile.ts";
import type { Outcome, Tally } from "./tally.ts";

/** Who a session or an event belongs to here: the master of the profile that it names, or nobody if that was erased. */
type Owners = Map<string, string | undefined>;

/** Writes what a move has read, without undoing what has happened here since. No rule runs. */
export class Landing {
  constructor(
    private readonly store: ItemStore,
    private readonly logbook: Logbook,
    private readonly tally: Tally,
  ) {}

  /** Profiles must come before their sessions and events. */
  land<K extends ItemKind>(kind: K, items: Items[K][]): Promise<void> {
    const ways: { [Kind in ItemKind]: (items: Items[Kind][]) => Promise<void> } = {
      profile: (profiles) => this.landProfiles(profiles),
      session: (sessions) => this.landSessions(sessions),
      event: (events) => this.landEvents(events),
    };
    return ways[kind](items);
  }

  /**
   * Decides about a definition or another document, which is taken whole or not at all. `apply` is only called where
   * the source has changed it since it was last read and nobody here has.
   */
  async landDocument(kind: string, id: string, sides: Sides, apply: () => Promise<unknown>): Promise<Outcome> {
    const name = `${kind}/${id}`;
    const [ours, theirs] = [fingerprint(sides.ours), fingerprint(sides.theirs)];
    const base = this.logbook.read("document", name) ?? fingerprint(sides.untouched);
    const outcome = ours === theirs ? "same" : ours === base ? "written" : "kept";
    if (outcome === "written") await apply();
    if (outcome !== "kept" && base !== theirs) this.logbook.write("document", name, theirs);
    this.tally.add(kind, outcome);
    return outcome;
  }

  private async landProfiles(profiles: Profile[]): Promise<void> {
    const byId = new Map(profiles.map((profile) => [profile.itemId, profile]));
    const present = await Promise.all(profiles.map(({ itemId }) => this.store.load("profile", itemId)));
    const fresh = profiles.filter(({ itemId }, index) => !present[index] && !this.logbook.outlineOf(itemId));
    try {
      await this.commit(fresh.map((item) => ({ kind: "profile", id: item.itemId, item, basis: null })));
      this.tally.add("profile", "written", fresh.length);
      for (const { itemId } of fresh) byId.delete(itemId);
    } catch (error) {
      if (!(error instanceof Conflict)) throw error;
    }
    await eachId([[...byId.keys()]], async (id) => {
      const theirs = byId.get(id);
      if (theirs) this.tally.add("profile", await this.landProfile(theirs));
    });
    this.logbook.recordProfiles(new Map(profiles.map((profile) => [profile.itemId, outlineOf(profile)])));
  }

  /** On Elasticsearch, nodes may be serving this visitor meanwhile. */
  private async landProfile(theirs: Profile): Promise<Outcome> {
    const id = theirs.itemId;
    const base = this.logbook.outlineOf(id);
    const ours = await this.store.load("profile", id);
    if (base && !ours) return "kept";
    const item = ours ? reconcile(ours, theirs, base) : theirs;
    if (Bun.deepEquals(item, ours)) {
      const isSame = theirs.mergedWith ? Boolean(item.mergedWith) : Bun.deepEquals(outlineOf(item), outlineOf(theirs));
      return isSame ? "same" : "kept";
    }
    try {
      await this.commit([{ kind: "profile", id, item, basis: ours ?? null }]);
      return "written";
    } catch (error) {
      if (error instanceof Conflict) return this.landProfile(theirs);
      throw error;
    }
  }

  private async landSessions(sessions: Session[]): Promise<void> {
    const lastActive = ({ lastEventDate, timeStamp }: Session): number => Date.parse(lastEventDate ?? timeStamp);
    const taken = await this.choose("session", sessions, {
      handOver: (session, itemId) => ({
        ...session,
        profileId: itemId,
        profile: session.profile && { ...session.profile, itemId },
      }),
      stands: (ours, theirs) => lastActive(ours) > lastActive(theirs),
    });
    await this.commit(taken.map((item) => ({ kind: "session", id: item.itemId, item })));
  }

  private async landEvents(events: Event[]): Promise<void> {
    const taken = await this.choose("event", events, { handOver: withOwner, stands: () => false });
    await this.commit(taken.map((item) => ({ kind: "event", id: item.itemId, item })));
  }

  private async choose<K extends "session" | "event">(
    kind: K,
    items: Items[K][],
    rules: { handOver(item: Items[K], owner: string): Items[K]; stands(ours: Items[K], theirs: Items[K]): boolean },
  ): Promise<Items[K][]> {
    const [owners, present] = await Promise.all([
      this.ownersOf(items),
      Promise.all(items.map(({ itemId }) => this.store.load(kind, itemId))),
    ]);
    return items.flatMap((item, index) => {
      const ours = present[index];
      const owner = item.profileId ? owners.get(item.profileId) : null;
      const theirs = owner && owner !== item.profileId ? rules.handOver(item, owner) : item;
      const isErased = owner === undefined || (owner && ours && !ours.profileId);
      const isKept = isErased || (ours && rules.stands(ours, theirs));
      const outcome = isKept ? "kept" : Bun.deepEquals(ours, theirs) ? "same" : "written";
      this.tally.add(kind, outcome);
      return outcome === "written" ? [theirs] : [];
    });
  }

  private async ownersOf(items: readonly (Session | Event)[]): Promise<Owners> {
    const ids = new Set(items.flatMap(({ profileId }) => profileId || []));
    return new Map(await Promise.all(Array.from(ids, async (id) => [id, await this.ownerOf(id)] as const)));
  }

  private async ownerOf(id: string, passed: string[] = []): Promise<string | undefined> {
    const profile = await this.store.load("profile", id);
    if (!profile) return this.logbook.outlineOf(id) ? undefined : id;
    const { mergedWith } = profile;
    return mergedWith && !passed.includes(mergedWith) ? this.ownerOf(mergedWith, [...passed, id]) : id;
  }

  private async commit(changes: Change[]): Promise<void> {
    if (changes.length > 0) await this.store.commit(changes);
  }
}

interface Sides {
  ours: unknown;
  theirs: unknown;
  /** What is here before anyone has saved anything: a built-in definition, or nothing. */
  untouched?: unknown;
}
