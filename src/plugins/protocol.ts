import type { ActionContext, Json, JsonObject } from "./api.ts";

export type Phase = "run" | "afterCommit";

/** What an action is given. It travels as JSON text, which is a snapshot and is cheap to post. */
export type Input = Pick<ActionContext, "parameters" | "event" | "profile" | "session"> & { result?: Json };

export type ToWorker =
  | { is: "load"; file: string }
  | { is: "call"; id: number; phase: Phase; input: string; deadline: number }
  | { is: "ping" };

export type FromWorker =
  | { is: "loaded"; phases: Phase[] }
  | { is: "unloadable"; reason: string }
  | { is: "started"; id: number }
  | { is: "returned"; id: number; output: string }
  | { is: "threw"; id: number; reason: string }
  | { is: "log"; level: "info" | "error"; text: string }
  | { is: "pong" };

export type Editable = { properties: JsonObject; systemProperties: JsonObject };

/** What `run` did. */
export interface Output {
  profile: Editable;
  session: Editable | undefined;
  raised: { eventType: string; properties: JsonObject }[];
  result: unknown;
}
