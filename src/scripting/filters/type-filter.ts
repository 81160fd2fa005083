import { isLanguageType } from "../library/types.ts";
import type { ValueKind } from "../runtime/values.ts";
import type { ScriptRefusal } from "../scripts.ts";

const API = "org.apache.unomi.api";

/** The Java names of each kind of data: its class first, and then what else it can be forbidden by. */
const NAMES: [ValueKind, string, ...string[]][] = [
  ["Event", `${API}.Event`, `${API}.Item`],
  ["Profile", `${API}.Profile`, `${API}.Item`],
  ["Session", `${API}.Session`, `${API}.Item`],
  ["CustomItem", `${API}.CustomItem`, `${API}.Item`],
  ["Consent", `${API}.Consent`],
  ["Map", "java.util.HashMap", "java.util.Map"],
  ["List", "java.util.ArrayList", "java.util.List", "java.util.Collection"],
  ["Date", "java.util.Date"],
  ["String", "java.lang.String"],
  ["Boolean", "java.lang.Boolean"],
  ["Integer", "java.lang.Integer"],
  ["Long", "java.lang.Long"],
  ["Double", "java.lang.Double"],
];

export interface TypeFilter {
  /** For a type that a script names. */
  refusalOf(type: string): ScriptRefusal | undefined;
  /** For the data that a script meets. */
  refusedKinds: ReadonlyMap<ValueKind, ScriptRefusal>;
}

function entryFor(type: string, entries: readonly string[]): string | undefined {
  return entries.find((entry) => (entry.endsWith("*") ? type.startsWith(entry.slice(0, -1)) : entry === type));
}

/**
 * Items, and the types that a script names, must be allowed. The values within items need not be, since Unomi's
 * default list leaves most of them out. Any type can be forbidden. As in Unomi, an empty allow list or `all` allows all.
 */
export function typeFilter(allow: readonly string[], forbid: readonly string[]): TypeFilter {
  const allowsAll = allow.length === 0 || allow.join() === "all";
  const refuse = (reason: string): ScriptRefusal => ({ layer: "type filter", reason });
  const forbidden = (type: string): ScriptRefusal | undefined => {
    const entry = entryFor(type, forbid);
    return entry ? refuse(`${type} is forbidden by "${entry}" in org.apache.unomi.scripting.forbid`) : undefined;
  };
  const unlisted = (type: string): ScriptRefusal | undefined => {
    if (allowsAll || isLanguageType(type) || entryFor(type, allow)) return undefined;
    return refuse(`${type} is not in org.apache.unomi.scripting.allow`);
  };
  const refusedKinds = new Map<ValueKind, ScriptRefusal>();
  for (const [kind, name, ...others] of NAMES) {
    const isItem = others.includes(`${API}.Item`);
    const refusal = [name, ...others].map(forbidden).find(Boolean) ?? (isItem ? unlisted(name) : undefined);
    if (refusal) refusedKinds.set(kind, refusal);
  }
  return { refusalOf: (type) => forbidden(type) ?? unlisted(type), refusedKinds };
}
