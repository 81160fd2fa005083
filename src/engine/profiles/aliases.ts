import { existing, InvalidInput, Unavailable } from "../../model/errors.ts";
import { isPlaceholder } from "../../model/ids.ts";
import { isoSecond } from "../../model/time.ts";
import { loadMaster, pointerTo } from "../transactions/find-master.ts";
import type { Transactions } from "../transactions/transactions.ts";
import type { Profiles } from "./profiles.ts";

export type ProfileAlias = {
  itemId: string;
  itemType: "profileAlias";
  profileID: string;
  clientID: string;
  creationTime: string;
  modifiedTime: string;
};

/** Further ids of a profile. Each is a pointer, as an absorbed profile is, so `loadMaster` and erasure know them. */
export class Aliases {
  constructor(
    private readonly transactions: Transactions,
    private readonly profiles: Profiles,
  ) {}

  list(profileId: string): Promise<ProfileAlias[]> {
    return this.transactions.run(async (work) => {
      const master = await loadMaster(profileId, work);
      const ids = master ? await this.profiles.withAbsorbed([master.itemId], work) : [];
      const aliases: ProfileAlias[] = [];
      for (const itemId of ids) {
        const alias = (await work.profile(itemId))?.internal?.alias;
        if (!alias || !master) continue;
        aliases.push({
          itemId,
          itemType: "profileAlias",
          profileID: master.itemId,
          ...alias,
          modifiedTime: alias.creationTime,
        });
      }
      return aliases;
    });
  }

  add(profileId: string, aliasId: string, clientID: string): Promise<void> {
    if (isPlaceholder(aliasId)) throw new InvalidInput("stands for no value, and so for nobody", "alias");
    return this.transactions.run(async (work) => {
      const master = existing(await loadMaster(profileId, work), "profile", profileId);
      if (aliasId === master.itemId) throw new InvalidInput("is the profile's own id", "alias");
      const holder = await loadMaster(aliasId, work);
      if (holder && holder !== master) throw new InvalidInput("is the id or an alias of another profile", "alias");
      if ((await work.profile(aliasId))?.internal?.isAlias) return;
      work.saveProfile(pointerTo(master.itemId, aliasId, { clientID, creationTime: isoSecond(work.now) }));
      // So that this meets an erasure on another node.
      work.saveProfile(master);
    });
  }

  /** It stays unless all three match. */
  remove(profileId: string, aliasId: string, clientID: string): Promise<void> {
    return this.transactions.run(async (work) => {
      const master = await loadMaster(profileId, work);
      if (!master || master !== (await loadMaster(aliasId, work))) return;
      if ((await work.profile(aliasId))?.internal?.alias?.clientID !== clientID) return;
      if (master.internal?.movingFrom?.includes(aliasId)) {
        throw new Unavailable("the sessions and events of this alias are still being moved to its profile");
      }
      // Ids that lead through this one must first lead straight to the master.
      for (const id of await this.profiles.withAbsorbed([aliasId], work)) await loadMaster(id, work);
      work.removeProfile(aliasId);
    });
  }
}
