// What a plugin's action is written against. It holds types only and imports nothing, so a copy of it works anywhere.

export type Json = string | number | boolean | null | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json | undefined };

/** An action may change `properties` and `systemProperties`. Changes to other fields are not kept. */
export interface Profile {
  readonly itemId: string;
  properties: JsonObject;
  systemProperties: JsonObject;
  readonly segments: readonly string[];
  readonly scores: { readonly [planId: string]: number };
  readonly consents: { readonly [key: string]: { readonly status: "GRANTED" | "DENIED" | "REVOKED" } };
}

/** An action may change `properties` and `systemProperties`. Times are ISO 8601 text. */
export interface Session {
  readonly itemId: string;
  properties: JsonObject;
  systemProperties: JsonObject;
  readonly timeStamp: string;
  readonly size: number;
  readonly duration: number;
}

export interface Event {
  readonly itemId: string;
  readonly eventType: string;
  readonly scope?: string | null;
  readonly timeStamp: string;
  readonly properties: JsonObject;
  readonly source?: JsonObject | null;
  readonly target?: JsonObject | null;
}

export interface ActionContext {
  /** The rule's `parameterValues`, with references such as `eventProperty::` filled in. */
  readonly parameters: JsonObject;
  readonly event: Event;
  readonly profile: Profile;
  readonly session?: Session | undefined;
  /** Aborts when the time limit is reached. Pass it to `fetch`. */
  readonly signal: AbortSignal;
  /** Writes a line to the server's log. */
  log(message: string): void;
}

export interface RunContext extends ActionContext {
  /** Once `run` has returned, runs the rules of a further event, which is not stored. */
  raise(eventType: string, properties?: JsonObject): void;
}

export interface AfterCommitContext extends ActionContext {
  /** What `run` returned, or null. */
  readonly result: Json;
}

/** The default export of an action's file. It needs at least one of the two functions. */
export interface Action {
  /**
   * Runs while the visitor waits, on copies of the profile and the session. Its changes are kept only if it returns in
   * time. It may run more than once for one event, so it must change nothing outside.
   */
  run?(context: RunContext): unknown;
  /** Runs at most once, after the visit is stored, with the items as `run` left them. The visitor does not wait. */
  afterCommit?(context: AfterCommitContext): unknown;
}
