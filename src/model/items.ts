import type { JsonObject } from "./json.ts";

// Items are plain JSON, in the shape that the API answers with. Times are ISO 8601 text in UTC.

export type Consent = {
  scope?: string | null;
  typeIdentifier: string;
  status: "GRANTED" | "DENIED" | "REVOKED";
  statusDate?: string | null;
  revokeDate?: string | null;
};

export type Profile = {
  itemId: string;
  itemType: "profile" | "persona";
  scope?: string | null;
  properties: JsonObject;
  systemProperties: JsonObject;
  segments: string[];
  scores: { [planId: string]: number };
  mergedWith?: string | null;
  consents: { [key: string]: Consent };
  internal?: Internal;
};

/** What the server keeps about a profile for its own use. The API neither shows nor takes it. Times are epoch ms. */
export type Internal = {
  /** The end of the hour of the person's last visit or event. */
  activeUntil?: number;
  /** When the person last spoke on each consent. It outlives a revoked consent, which the profile no longer lists. */
  consentTimes?: { [key: string]: { at: number; statusDate?: string | null } };
  /** The system properties in which merges have put an identifier. */
  identifierProperties?: string[];
  /** Absorbed profiles whose sessions and events have not all been moved yet. */
  movingFrom?: string[];
  /** By experience: what the person was shown in each audience, and when. Only `assignments.ts` writes these two. */
  experiences?: { [id: string]: string[] };
  firstShown?: { [id: string]: number[] };
  /** The latest `messageId`s, in the form of `recent-messages.ts`, and until when earlier ones count too. */
  messages?: string;
  moreMessagesUntil?: number;
  /** The place of the latest message in the outbox. It only rises, whatever nodes' clocks say. */
  lastQueued?: number;
  /** An id that leads to this profile, for visitors who may not name its own. */
  visitorId?: string;
  /** An alias is a pointer to its master that no search shows, and that reads as the master. */
  isAlias?: true;
  alias?: { clientID: string; creationTime: string };
};

/** The copy that a session keeps of its profile. It has no id while the visitor browses anonymously. */
export type SessionProfile = Omit<Profile, "itemId" | "internal"> & { itemId?: string | null };

export type Session = {
  itemId: string;
  itemType: "session" | "personaSession";
  scope?: string | null;
  profileId?: string | null;
  profile?: SessionProfile | null;
  properties: JsonObject;
  systemProperties: JsonObject;
  timeStamp: string;
  lastEventDate?: string | null;
  size: number;
  /** Milliseconds from `timeStamp` to `lastEventDate`. */
  duration: number;
  /** Under protocol 2: the events of the request that started it. */
  originEventTypes?: string[] | undefined;
  originEventIds?: string[] | undefined;
};

export type Event = {
  itemId: string;
  itemType: "event";
  scope?: string | null;
  eventType: string;
  sessionId?: string | null;
  profileId?: string | null;
  timeStamp: string;
  properties: JsonObject;
  flattenedProperties?: JsonObject;
  source?: JsonObject | null;
  target?: JsonObject | null;
  persistent: boolean;
  /** Chosen by the sender, so that sending it again does no harm. */
  messageId?: string | undefined;
};

export type Items = { profile: Profile; session: Session; event: Event };
export type ItemKind = keyof Items;

export function newProfile(itemId: string): Profile {
  return { itemId, itemType: "profile", properties: {}, systemProperties: {}, segments: [], scores: {}, consents: {} };
}

/** Returns whether the profile changed. */
export function setMembership({ segments }: Pick<Profile, "segments">, id: string, isMember: boolean): boolean {
  const position = segments.indexOf(id);
  if (isMember === position >= 0) return false;
  if (isMember) segments.push(id);
  else segments.splice(position, 1);
  return true;
}

export function internalOf(profile: Profile): Internal {
  profile.internal ??= {};
  return profile.internal;
}

/** A shallow copy, as the API shows it. */
export function withoutInternal({ internal: _, ...shown }: Profile): Profile {
  return shown;
}
