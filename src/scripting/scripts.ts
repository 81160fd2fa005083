import type { Event, Profile, Session } from "../model/items.ts";
import type { Json, JsonObject } from "../model/json.ts";

/** All that a script can see. `event.profile` and `event.session` lead to the other two items. */
export interface ScriptScope {
  profile?: Profile | undefined;
  session?: Session | undefined;
  event?: Event | undefined;
  /** Further names: a condition's parameters, or `action` and `rule`. */
  variables?: JsonObject | undefined;
}

export type Language = "mvel" | "ognl";

export interface ScriptRefusal {
  layer: "disabled" | "expression filter" | "syntax" | "type filter";
  reason: string;
  /** The entry that the allow list lacks, where that is the reason. */
  allowPattern?: string;
}

/** A script that was refused, failed or passed one of its bounds. */
export class ScriptError extends Error {
  override name = "ScriptError";
}

export interface Script {
  readonly source: string;
  /** Why this script cannot run under the lists now in force, if it cannot. */
  refusal(): ScriptRefusal | undefined;
  /** Throws `ScriptError`. It never changes the scope. */
  run(scope: ScriptScope): Json;
}

/** A property name is a plain path where the hard-coded look-ups can read it, and OGNL otherwise. */
export type PropertyLookup = { path: string[] } | { script: Script };

/** Parses expressions once. `origin` says who holds one, as in `rule count-visits`, for the log of refusals. */
export interface Scripts {
  /** `source` is what follows `script::`. */
  mvel(source: string, origin: string): Script;
  /** An OGNL script's root is the item that `root` names. */
  property(name: string, root: "profile" | "session" | "event", origin: string): PropertyLookup;
}
