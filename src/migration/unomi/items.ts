import * as z from "zod";
import { DEFAULT_CLIENT, pointerTo } from "../../engine/transactions/find-master.ts";
import { objectOrEmpty } from "../../model/definitions.ts";
import { itemIdSchema, profileSchema, sessionSchema } from "../../model/item-schemas.ts";
import type { ItemKind, Items, Profile } from "../../model/items.ts";
import { isObject, type JsonObject } from "../../model/json.ts";
import { jsonObject, parse } from "../../model/schema.ts";
import { instantSchema, isoSecond } from "../../model/time.ts";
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

const aliasSchema = z.object({ profileID: itemIdSchema, clientID: text, creationTime: instantSchema.nullish() });

export function readAlias({ _id, _source }: UnomiDocument): Profile {
  const { profileID, clientID, creationTime } = parse(aliasSchema, _source);
  return pointerTo(profileID, _id, {
    clientID: clientID ?? DEFAULT_CLIENT,
    creationTime: creationTime ?? isoSecond(0),
  });
}

function dropCounts({ systemProperties }: Pick<Profile, "systemProperties">): void {
  const drop = (values: JsonObject): void => {
    for (const key of Object.keys(values)) if (key.startsWith(GENERATED_KEY)) delete values[key];
  };
  const { pastEvents } = systemProperties;
  // Early versions kept them among the system properties themselves.
  drop(systemProperties);
  // Since 2.5 they are a list of `{key, count}`. Rules of the operator's own read theirs from a map here.
  const counts = Array.isArray(pastEvents)
    ? Object.fromEntries(pastEvents.filter(isObject).map(({ key, count }) => [key, count]))
    : pastEvents;
  if (!isObject(counts)) return;
  drop(counts);
  if (Object.keys(counts).length === 0) delete systemProperties.pastEvents;
  else systemProperties.pastEvents = counts;
}
