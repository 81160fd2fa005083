import { getOwn, type Json, type JsonObject, setOwn } from "../model/json.ts";
import { type Script, ScriptError, type ScriptRefusal } from "../scripting/scripts.ts";

const PARAMETER = "parameter::";
const SCRIPT = "script::";

/** A script that gave no value. `layer` is absent for one that was allowed and then failed. */
export type RefusedScript = { script: string; layer?: ScriptRefusal["layer"]; reason: string; allowPattern?: string };

export interface Filled {
  values: JsonObject;
  /** Some parameter refers to a value that nobody gave. */
  incomplete: boolean;
  /** Some parameter has no value because its script was refused. */
  blocked: boolean;
  refused: RefusedScript[];
}

export function isReference(value: Json | undefined): boolean {
  return typeof value === "string" && (value.startsWith(PARAMETER) || value.startsWith(SCRIPT));
}

/**
 * Replaces `parameter::` and `script::` values. What they yield is data, and is never looked into again. In a list, a
 * refused entry is left out and an absent one is null. Nested conditions wait until they are resolved themselves.
 */
export function fillReferences(
  written: JsonObject,
  variables: JsonObject,
  parse: (source: string) => Script | undefined,
): Filled {
  const filled: Filled = { values: {}, incomplete: false, blocked: false, refused: [] };

  const lookUp = (value: Json): Json | undefined => {
    if (typeof value !== "string") return value;
    if (value.startsWith(PARAMETER)) return getOwn(variables, value.slice(PARAMETER.length)) ?? null;
    if (!value.startsWith(SCRIPT)) return value;
    const script = parse(value.slice(SCRIPT.length));
    if (!script) return null;
    try {
      return script.run({ variables });
    } catch (error) {
      if (!(error instanceof ScriptError)) throw error;
      filled.refused.push({ script: script.source, ...(script.refusal() ?? { reason: error.message }) });
      return undefined;
    }
  };

  for (const [name, value = null] of Object.entries(written)) {
    const result = Array.isArray(value) ? value.map(lookUp).filter((entry) => entry !== undefined) : lookUp(value);
    if (result === undefined) filled.blocked = true;
    else if (result !== null) setOwn(filled.values, name, result);
    else if (isReference(value)) filled.incomplete = true;
  }
  return filled;
}
