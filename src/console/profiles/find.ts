import type { Profile } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import { idIs, propertyIs, searchProfiles } from "../api/profiles.ts";
import type { Listing } from "../api/shapes.ts";

export const PAGE_SIZE = 25;

const QUERY_SYNTAX = /[:*?"()[\]{}\\]|(^|\s)([+!-]|(AND|OR|NOT)\s)/;

const joined = (operator: "and" | "or", subConditions: JsonObject[]): JsonObject => ({
  type: "booleanCondition",
  parameterValues: { operator, subConditions },
});

/** An id or an e-mail address is found by an index. Only other text makes the store read every profile. */
export async function findProfiles(typed: string, segment: string, offset: number): Promise<Listing<Profile>> {
  const text = typed.trim();
  const within = segment ? [{ type: "profileSegmentCondition", parameterValues: { segments: [segment] } }] : [];
  const page = { offset, limit: PAGE_SIZE, condition: within[0] };
  if (!text) return searchProfiles(page);

  const exactly = joined("or", [idIs(text), propertyIs("profile", "properties.email", text)]);
  const known = await searchProfiles({ ...page, condition: joined("and", [exactly, ...within]) });
  if (known.totalSize > 0) return known;
  const asFragments = text.split(/\s+/).map((word) => `+*${word}*`);
  return searchProfiles({ ...page, text: QUERY_SYNTAX.test(text) ? text : asFragments.join(" ") });
}
