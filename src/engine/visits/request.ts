import type { Client } from "../../actions/action-context.ts";
import type { PublicCondition } from "../../conditions/public.ts";
import type { VisitorIds } from "../../model/ids.ts";
import type { Event, Profile } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import type { Ticket } from "../../store/item-store.ts";

/** An event that its sender may send. It has an `itemId` only where a peer chose one. */
export type IncomingEvent = Pick<Event, "eventType" | "persistent"> &
  Partial<Pick<Event, "itemId" | "scope" | "source" | "target" | "properties" | "flattenedProperties" | "messageId">>;

/** What a peer vouches for, with a signed token or its key. */
export interface Login {
  /** The person's `mergeIdentifier`. */
  identifier: string | undefined;
  /** An identifier that this one replaces. */
  formerly?: string | undefined;
  traits?: JsonObject | undefined;
  /** So that traits which are sent again do not overwrite later ones. */
  messageId?: string | undefined;
}

/** What a visitor did. */
export interface Visit {
  /** Epoch milliseconds: the request's `timestamp`, or its arrival. */
  time: number;
  profileId: string | undefined;
  /** For the collector: the cookie's, which counts if `profileId` is nobody's. */
  otherProfileId?: string | undefined;
  sessionId: string | undefined;
  /** Which ids the answer may give. Absent means any. */
  visitorIds?: VisitorIds;
  invalidateProfile: boolean;
  invalidateSession: boolean;
  /** The scope of a session that this visit starts. */
  scope: string | undefined;
  /** It comes before the events. */
  login?: Login | undefined;
  events: IncomingEvent[];
  client: Client;
  /** Where the visit may be spooled. */
  ticket?: Ticket;
}

export interface Filter {
  condition: PublicCondition;
  /** What it adds in `score-sorted`. */
  score: number;
}

export interface Content {
  id: string;
  filters: Filter[];
  interests: string[];
  scoringPlans: string[];
}

export const PERSONALIZATION_STRATEGIES = ["matching-first", "random", "score-sorted"] as const;

export interface ControlGroup {
  percentage: number;
  storeInSession: boolean;
}

export interface Personalization {
  id: string;
  strategy: (typeof PERSONALIZATION_STRATEGIES)[number];
  fallback: string | undefined;
  threshold: number;
  controlGroup: ControlGroup | undefined;
  contents: Content[];
}

/** What a page wants to know. Whatever is undefined was not asked for. */
export interface Questions {
  source: JsonObject | undefined;
  profileProperties: string[] | undefined;
  sessionProperties: string[] | undefined;
  segments: boolean;
  scores: boolean;
  filters: Content[] | undefined;
  personalizations: Personalization[] | undefined;
  experiences: string[] | undefined;
  /** They apply to a persona only. */
  profileOverrides: (Pick<Profile, "segments"> & Partial<Pick<Profile, "properties" | "scores">>) | undefined;
  sessionOverrides: JsonObject | undefined;
}

export const NO_QUESTIONS: Questions = {
  source: undefined,
  profileProperties: undefined,
  sessionProperties: undefined,
  segments: false,
  scores: false,
  filters: undefined,
  personalizations: undefined,
  experiences: undefined,
  profileOverrides: undefined,
  sessionOverrides: undefined,
};
