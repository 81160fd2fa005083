import * as z from "zod";
import type { Client } from "../../actions/action-context.ts";
import type { IncomingEvent, Login, Visit } from "../../engine/visits/request.ts";
import { objectOrEmpty } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import { isPlaceholder, isSimpleId, LONGEST_ID } from "../../model/ids.ts";
import { emptyListAsMap, jsonObject, parse } from "../../model/schema.ts";
import { instantSchema } from "../../model/time.ts";
import { UNKNOWN_ADDRESS } from "../../security/caller.ts";
import { messageIdSchema } from "./context-request.ts";

// Segment's messages, as its libraries and RudderStack's send them, and the visits that they stand for.

export const MESSAGE_TYPES = ["identify", "track", "page", "screen", "alias"] as const;

const id = z
  .union([z.string().max(LONGEST_ID), z.number(), z.bigint()])
  .nullish()
  .transform((value) => (isPlaceholder(value ?? null) ? undefined : String(value)));
const text = z.string().nullish();

const messageSchema = z.object({
  type: z.enum(MESSAGE_TYPES),
  userId: id,
  anonymousId: id,
  previousId: id,
  messageId: messageIdSchema,
  timestamp: instantSchema.nullish(),
  originalTimestamp: instantSchema.nullish(),
  event: z.string().max(500).nullish(),
  name: text,
  properties: objectOrEmpty,
  traits: jsonObject.nullish(),
  context: emptyListAsMap(z.object({ scope: text, traits: jsonObject.nullish() })).nullish(),
});

type Message = z.output<typeof messageSchema>;

/** Rules see no header of this request, which is the sending server's and holds its key. */
const NO_CLIENT: Client = { header: () => undefined, parameter: () => undefined, address: () => UNKNOWN_ADDRESS };

/** Throws `InvalidInput`. */
export function visitOfMessage(input: unknown, now: number): Visit {
  const message = parse(messageSchema, input);
  const { type, userId, anonymousId, previousId, context } = message;
  if (type === "alias" && !(userId && previousId))
    throw new InvalidInput("an alias needs it", userId ? "previousId" : "userId");
  if (!userId && !anonymousId) throw new InvalidInput("a message needs a userId or an anonymousId", "userId");

  const time = message.timestamp ?? message.originalTimestamp;
  const messageId = message.messageId || undefined;
  const scope = context?.scope ?? undefined;
  const event = eventOf(message);
  const login: Login = { identifier: userId };
  // RudderStack's libraries put the traits into the context.
  if (type === "identify") Object.assign(login, { traits: { ...context?.traits, ...message.traits }, messageId });
  if (type === "alias") login.formerly = previousId;
  return {
    time: time ? Date.parse(time) : now,
    profileId: type === "alias" ? [previousId].find((each) => each && isSimpleId(each)) : anonymousId,
    sessionId: undefined,
    invalidateProfile: false,
    invalidateSession: false,
    scope,
    login: userId || login.traits ? login : undefined,
    events: event ? [{ ...event, scope, messageId, persistent: true }] : [],
    client: NO_CLIENT,
  };
}

function eventOf({ type, event, name, properties, context }: Message): Omit<IncomingEvent, "persistent"> | undefined {
  if (type === "track") {
    if (!event) throw new InvalidInput("a track message needs it", "event");
    return { eventType: event, properties };
  }
  if (type === "screen") return { eventType: "screen", properties, target: { itemId: name, itemType: "screen" } };
  if (type !== "page") return undefined;
  const { path, title, url, referrer } = properties;
  const pagePath = path ?? (typeof url === "string" ? URL.parse(url)?.pathname : undefined);
  const pageInfo = { pagePath, pageName: name ?? title, destinationURL: url, referringURL: referrer };
  const target = { itemId: pagePath ?? name, itemType: "page", scope: context?.scope, properties: { pageInfo } };
  return { eventType: "view", properties, target };
}
