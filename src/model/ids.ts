import { fold } from "./fold.ts";
import type { Json } from "./json.ts";

/** Which ids a caller who is not a peer may name: any, or only UUIDs, which nobody can guess. */
export type VisitorIds = "any" | "random";

export const LONGEST_ID = 500;

/** No URL can name the ids `.` and `..`, so such a profile could never be erased. */
const SIMPLE_ID = /^(?!\.\.?$)[\w@.-]{1,60}$/;
export const SIMPLE_ID_RULE = "may hold at most 60 letters, digits and _ - @ . (and not only one or two dots)";

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** What programs print for a missing value, and what sites send for a visitor who has not logged in. */
const PLACEHOLDER_WORD = /^(|undefined|null|nil|none|nan|n\/a|true|false|anonymous|guest|-1?|0+(-0+)*|""|'')$/i;
/** An object that was not printed, an empty one, and a template that was not filled in. */
const PLACEHOLDER_SHAPE = /^(\[object \w+\]|\{\s*\}|\[\s*\]|\$\{.*\}|\{\{.*\}\})$/is;

/** An id that a visitor may make up. Only an administrator or an import can bring in any other. */
export function isSimpleId(id: string): boolean {
  return SIMPLE_ID.test(id);
}

/** Whether a value stands for "no value". Strangers share such values, so they identify nobody. */
export function isPlaceholder(value: Json | undefined): boolean {
  if (typeof value === "object" && value !== null) return Object.values(value).every(isPlaceholder);
  const text = String(value).trim();
  return PLACEHOLDER_WORD.test(text) || PLACEHOLDER_SHAPE.test(text);
}

/** Whether a visitor who sends this id is taken for its profile or session. No other id is put in a cookie. */
export function visitorMayName(id: string, visitorIds: VisitorIds): boolean {
  return id.length <= LONGEST_ID && !isPlaceholder(id) && (visitorIds === "any" || UUID.test(id));
}

/** An identifier, such as an e-mail address, as merges and imports compare it: without regard to case or accents. */
export function identifierKey(value: Json | undefined): string | undefined {
  return value === undefined || typeof value === "object" ? undefined : fold(String(value)) || undefined;
}
