import type { PersonaWithSessions } from "../../model/definition-kinds.ts";
import type { PostedProfile, PostedSession } from "../../model/item-schemas.ts";
import type { Session } from "../../model/items.ts";
import { type Clock, isoInstant } from "../../model/time.ts";
import type { Catalog } from "./catalog.ts";

/** Made-up visitors, for previewing what a page would show. */
export class Personas {
  constructor(
    private readonly catalog: Catalog,
    private readonly clock: Clock,
  ) {}

  withSessions(id: string): PersonaWithSessions | undefined {
    const persona = this.catalog.get("persona", id);
    if (!persona) return undefined;
    const sessions = this.catalog.list("personaSession").filter(({ profileId }) => profileId === id);
    return { persona, sessions: sessions.sort((a, b) => Date.parse(b.timeStamp) - Date.parse(a.timeStamp)) };
  }

  /** Replaces the persona and adds the sessions. A new persona that is given none gets an empty one. */
  async save(posted: PostedProfile, postedSessions?: PostedSession[]): Promise<PersonaWithSessions> {
    const profileId = posted.itemId ?? `persona-${crypto.randomUUID()}`;
    const isNew = !this.catalog.get("persona", profileId);
    const persona = await this.catalog.save("persona", { ...posted, itemId: profileId });
    const sessions: Session[] = [];
    const wanted: Partial<PostedSession>[] = postedSessions ?? (isNew ? [{}] : []);
    for (const session of wanted) {
      const filled = {
        itemId: session.itemId ?? crypto.randomUUID(),
        timeStamp: session.timeStamp ?? isoInstant(this.clock()),
      };
      sessions.push(await this.catalog.save("personaSession", { ...session, ...filled, profileId }));
    }
    return { persona, sessions };
  }
}
