import type { Event, Profile, Session } from "../../model/items.ts";
import { get, post, url } from "../api/client.ts";
import { propertyIs } from "../api/profiles.ts";
import type { Listing } from "../api/shapes.ts";
import { download } from "../ui/download.ts";

/** A profile's latest events and sessions, the newest first. A limit of -1 gives all. */
export async function loadHistory(
  id: string,
  limit: number,
): Promise<{ events: Event[]; sessions: Session[]; total: number }> {
  const sortby = "timeStamp:desc";
  const [events, sessions] = await Promise.all([
    post<Listing<Event>>("/cxs/events/search", { condition: propertyIs("event", "profileId", id), sortby, limit }),
    get<Listing<Session>>(url`/cxs/profiles/${id}/sessions?size=${limit}&sort=${sortby}`),
  ]);
  // The search ignores case, and an id that differs in case is somebody else's.
  return {
    events: events.list.filter(({ profileId }) => profileId === id),
    sessions: sessions.list,
    total: events.totalSize,
  };
}

/** Saves all that is stored about one person as a file. */
export async function exportProfile(profile: Profile): Promise<void> {
  const { sessions, events } = await loadHistory(profile.itemId, -1);
  download(
    `profile-${profile.itemId}.json`,
    "application/json",
    JSON.stringify({ profile, sessions, events }, null, 2),
  );
}
