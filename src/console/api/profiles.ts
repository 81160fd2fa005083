import type { Profile } from "../../model/items.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import { get, post, url } from "./client.ts";
import type { Listing } from "./shapes.ts";

export function propertyIs(
  subject: "profile" | "session" | "event",
  propertyName: string,
  propertyValue: string,
): JsonObject {
  const parameterValues = { propertyName, comparisonOperator: "equals", propertyValue };
  return { type: `${subject}PropertyCondition`, parameterValues };
}

export const idIs = (id: string): JsonObject => ({ type: "idsCondition", parameterValues: { ids: [id] } });

/** The most recently changed come first, an order that the store has an index for. */
export function searchProfiles(query: {
  condition?: Json;
  text?: string;
  offset?: number;
  limit: number;
}): Promise<Listing<Profile>> {
  return post("/cxs/profiles/search", { ...query, sortby: "systemProperties.lastUpdated:desc" });
}

/** By a search, because visitors choose their ids, and one such as `count` is another route in a path. */
export async function findProfile(id: string): Promise<Profile | undefined> {
  const [found] = (await searchProfiles({ condition: idIs(id), limit: 1 })).list;
  if (found) return found;
  // No search lists an alias, but reading one gives its profile.
  const read = await get<Profile | null>(url`/cxs/profiles/${id}`).catch(() => null);
  return read?.itemType === "profile" ? read : undefined;
}
