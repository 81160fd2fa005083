import type { Metadata, Parameter } from "../../model/definitions.ts";
import type { Json, JsonObject } from "../../model/json.ts";

// The answers of the admin API that more than one view reads.

export interface Account {
  user: string;
  factoryPassword: boolean;
}

export interface Listing<T> {
  list: T[];
  totalSize: number;
}

export interface Term {
  value: string | number | boolean;
  count: number;
}

export type Definition = JsonObject & { itemId: string; metadata: Metadata };

export interface RefusedScript {
  script: string;
  reason: string;
  allowPattern?: string;
}

export interface InventoryEntry {
  definition: Definition;
  builtIn: boolean;
  problem: string | null;
  behind: boolean;
  refused: RefusedScript[];
}

/** A condition type or an action type. */
export interface TypeSummary {
  id: string;
  name: string | null;
  description: string | null;
  systemTags: string[];
  parameters: Parameter[];
}

export interface Explanation {
  type: string;
  parameterValues: JsonObject;
  result: boolean | null;
  compared: { property: string; values: Json[]; from?: string; to?: string }[];
  refused: RefusedScript[];
  children: Explanation[];
}
