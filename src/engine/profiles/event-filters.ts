import { eventTypeTest } from "../../model/event-types.ts";
import type { Profile } from "../../model/items.ts";
import { toList } from "../../model/json.ts";

/** The property that lists the event types which a person has asked not to be recorded. */
export const EVENT_FILTERS = "filteredEventTypes";

export function isFiltered({ properties }: Profile, eventType: string): boolean {
  const filters = properties[EVENT_FILTERS];
  return filters !== undefined && eventTypeTest(toList(filters).map(String))(eventType);
}
