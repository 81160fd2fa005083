import { getOwn, isObject, type Json } from "../model/json.ts";
import { parseActionPath, readActionPath } from "../model/path.ts";
import type { Script } from "../scripting/scripts.ts";
import type { ActionContext } from "./action-context.ts";

export type Reader<T = Json | undefined> = (context: ActionContext) => T;
export type ScriptReader = (source: string) => Reader;

const PLACEHOLDER = /\$\{(\w+::[^}]*)\}/;

export function scriptReader(script: Script): Reader {
  return ({ event, profile, session }) => script.run({ event, profile, session });
}

/** Reads a path from the event, through which `profile` and `session` can be reached too. */
export function eventReader(path: readonly string[]): Reader {
  const [first, ...rest] = path;
  if (first === "profile" || first === "session") return (context) => readActionPath(context[first], rest);
  return ({ event }) => readActionPath(event, path);
}

/** Compiles text such as `eventProperty::target.itemId`. Text without a known prefix is no reference. */
function referenceReader(text: string, script: ScriptReader): Reader | undefined {
  const [, prefix, name = ""] = /^(\w+)::(.*)$/s.exec(text) ?? [];
  switch (prefix) {
    case "script":
      return script(name);
    case "eventProperty":
      return eventReader(parseActionPath(name));
    case "profileProperty":
      return eventReader(["profile", "properties", ...parseActionPath(name)]);
    case "sessionProperty":
      return eventReader(["session", "properties", ...parseActionPath(name)]);
    case "simpleEventProperty":
      return ({ event }) => getOwn(event.properties, name);
    case "simpleProfileProperty":
      return ({ profile }) => getOwn(profile.properties, name);
    case "simpleSessionProperty":
      return ({ session }) => session && getOwn(session.properties, name);
    default:
      return undefined;
  }
}

export function toParameterText(value: Json): string {
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

/**
 * Splits text into what the rule's author wrote and a reader for each `${prefix::path}`. What a reader gives is
 * data, and is never looked into again. A placeholder without a value stays as written.
 */
export function splitPlaceholders(text: string, script: ScriptReader): (string | Reader<string>)[] {
  return text.split(PLACEHOLDER).map((part, index) => {
    if (index % 2 === 0) return part;
    const asWritten = `\${${part}}`;
    const read = referenceReader(part, script);
    if (!read) return asWritten;
    return (context: ActionContext): string => toParameterText(read(context) ?? asWritten);
  });
}

/** Compiles a parameter's value, or gives undefined where it holds no reference. Lists are not looked into. */
export function valueReader(value: Json | undefined, script: ScriptReader): Reader | undefined {
  if (isObject(value)) {
    const entries = Object.entries(value).map(([key, fixed]) => ({ key, fixed, read: valueReader(fixed, script) }));
    if (entries.every(({ read }) => !read)) return undefined;
    return (context) => Object.fromEntries(entries.map(({ key, fixed, read }) => [key, read ? read(context) : fixed]));
  }
  if (typeof value !== "string") return undefined;
  if (!PLACEHOLDER.test(value)) return referenceReader(value, script);
  const parts = splitPlaceholders(value, script);
  return (context) => parts.map((part) => (typeof part === "string" ? part : part(context))).join("");
}
