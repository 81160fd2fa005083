import * as z from "zod";
import { objectOrEmpty } from "../../model/definitions.ts";
import { profileSchema, sessionSchema } from "../../model/item-schemas.ts";
import type { ItemKind, Items, Profile } from "../../model/items.ts";
import { isObject, type JsonObject } from "../../model/json.ts";
import { jsonObject, parse } from "../../model/schema.ts";
import { instantSchema } from "../../model/time.ts";
import type { UnomiDocument } from "./cluster.ts";

/** How the keys start under which Unomi counted past events. Here they are counted from the events themselves. */
export const GENERATED_KEY = "eventTriggered";

const text = z.string().nullish();
const datedSessionSchema = sessionSchema.extend({ timeStamp: instantSchema });
const eventSchema = z.object({
  scope: text,
  eventType: z.string(),
  sessionId: text,
  profileId: text,
  timeStamp: instantSchema,
  properties: objectOrEmpty,
  flattenedProperties: jsonObject.nullish().transform((properties) => properties ?? undefined),
  source: jsonObject.nullish(),
  target: jsonObject.nullish(),
});

/** Each throws `InvalidInput`. As in Unomi, the document's `_id` is the item's id, whatever its `itemId` says. */
export const READERS: { [K in ItemKind]: (stored: UnomiDocument) => Items[K] } = {
  profile({ _id: itemId, _source }) {
    const profile = parse(profileSchema, { ..._source, itemId: null, mergedWith: _source.mergedWith || null });
    dropCounts(profile);
    return { ...profile, itemId, itemType: "profile" };
  },
  session({ _id: itemId, _source }) {
    const session = parse(datedSessionSchema, { ..._source, itemId: null, profileId: _source.profileId || null });
    if (session.profile) dropCounts(session.profile);
    return { ...session, itemId, itemType: "session" };
  },
  event: ({ _id: itemId, _source }) => ({
    itemId,
    itemType: "event",
    ...parse(eventSchema, _source),
    persistent: true,
  }),
};

function dropCounts({ systemProperties }: Pick<Profile, "systemProperties">): void {
  const drop = (values: JsonObject): void => {
    for (const key of Object.keys(values)) if (key.startsWith(GENERATED_KEY)) delete values[key];
  };
  const { pastEvents } = systemProperties;
  // Early versions kept them among the system properties themselves.
  drop(systemProperties);
  if (!isObject(pastEvents)) return;
  drop(pastEvents);
  if (Object.keys(pastEvents).length === 0) delete systemProperties.pastEvents;
}
