import type { ActionContext, Json, JsonObject } from "./api.ts";

export type Phase = "run" | "afterCommit";

/** What an action is given. It travels as JSON text, which is a snapshot and is cheap to post. */
export type Input = Pick<ActionContext, "parameters" | "event" | "profile" | "session"> & { result?: Json };

export type ActionResult =
  | { is: "returned"; output: string }
  | { is: "threw"; reason: string }
  /** It passed its time limit, on a thread that still answers. */
  | { is: "late" };

/** What the worker of one action's file serves. */
export interface ActionRunner {
  /** Gives the functions that the file has. */
  load(): Promise<Phase[]>;
  run(id: number, phase: Phase, input: string, deadline: number): Promise<ActionResult>;
  ping(): void;
}

export type RunnerNotification = { is: "started"; id: number } | { is: "log"; level: "info" | "error"; text: string };

export type Editable = { properties: JsonObject; systemProperties: JsonObject };

/** What `run` did. */
export interface Output {
  profile: Editable;
  session: Editable | undefined;
  raised: { eventType: string; properties: JsonObject }[];
  result: unknown;
}
