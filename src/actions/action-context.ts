import type { Condition } from "../model/definitions.ts";
import type { Event, Profile, Session } from "../model/items.ts";
import type { PropertyTypes } from "../model/property-type.ts";
/** What an action changed, as bits. The event collector answers with these numbers. */
export type Changes = number;
export const NO_CHANGE = 0;
export const SESSION_CHANGED = 2;
export const PROFILE_CHANGED = 4;
/** Only the profile's `internal` changed. It is saved, but neither rules nor the caller hear of it. */
export const INTERNAL_CHANGED = 8;

/** The HTTP request behind a visit. */
export interface Client {
  header(name: string): string | undefined;
  parameter(name: string): string | undefined;
  address(): string;
  /** All of them, for a visit that is kept for later. Headers' names are in lower case. */
  entries?(): Record<"headers" | "parameters", Iterable<[string, string]>>;
}

export type RaisedEvent = Pick<Event, "eventType" | "properties" | "target" | "persistent">;

export interface MergeRequest {
  property: string;
  identifier: string;
  visitorIsMaster: boolean;
}

/**
 * What an action is given. It changes `profile` and `session` in place and says so in its result. A visit may be
 * run more than once, so whatever reaches the outside world goes through `afterCommit`.
 */
export interface ActionContext {
  readonly event: Event;
  /** A merge replaces it, so read it anew after each `await`. */
  readonly profile: Profile;
  readonly session: Session | undefined;
  /** Absent when an administrator or a background job raised the event. */
  readonly client: Client | undefined;
  readonly now: number;
  readonly propertyTypes: PropertyTypes;
  /** A failure of the effect is logged and counted on the rule. */
  afterCommit(effect: () => void | Promise<void>): void;
  /** Puts a message into the outbox, in this commit. Throws if that queue is full. */
  enqueue(queue: string, body: string): Changes;
  /** Runs the rules of a further event, whose source is this one. */
  raise(event: RaisedEvent): Promise<Changes>;
  updateSegments(): Changes | Promise<Changes>;
  /** The session's present coordinates have a city already, or are too rough to be given one. */
  trustLocation(): void;
  merge(request: MergeRequest): Promise<Changes>;
  /** `change` returns whether it changed anything. A missing target is skipped. */
  changeOther(kind: "profile" | "persona", id: string, change: (target: Profile) => boolean): Promise<void>;
  countPastEvents(pastEventCondition: Condition): Promise<number>;
}

export const profileChangedIf = (changed: boolean): Changes => (changed ? PROFILE_CHANGED : NO_CHANGE);

/** Applies `change` to the session, if there is one, or else to the profile, as `storeInSession` chooses. */
export function changeItem(
  { profile, session }: ActionContext,
  inSession: boolean,
  change: (item: Profile | Session) => boolean,
): Changes {
  if (!inSession) return profileChangedIf(change(profile));
  return session && change(session) ? SESSION_CHANGED : NO_CHANGE;
}
