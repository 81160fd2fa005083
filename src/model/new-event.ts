import type { Event } from "./items.ts";

/** An event that runs rules and is not stored, unless `fields` says otherwise. */
export function newEvent(eventType: string, timeStamp: string, fields: Partial<Event>): Event {
  return {
    itemId: fields.itemId ?? (fields.persistent ? Bun.randomUUIDv7() : crypto.randomUUID()),
    itemType: "event",
    scope: fields.scope ?? null,
    eventType,
    sessionId: null,
    profileId: null,
    timeStamp,
    properties: fields.properties ?? {},
    flattenedProperties: fields.flattenedProperties,
    source: fields.source ?? null,
    target: fields.target ?? null,
    persistent: fields.persistent ?? false,
    messageId: fields.messageId,
  };
}
