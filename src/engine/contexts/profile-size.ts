import { InvalidInput } from "../../model/errors.ts";
import type { Profile, Session } from "../../model/items.ts";
import type { Json } from "../../model/json.ts";

/** Close to the length of the JSON text, for a fraction of the cost of writing it. */
function roughSize(value: Json | undefined): number {
  if (typeof value === "string") return value.length + 3;
  if (typeof value !== "object" || value === null) return 5;
  let size = 2;
  if (Array.isArray(value)) for (const element of value) size += roughSize(element);
  else for (const key in value) size += key.length + 3 + roughSize(value[key]);
  return size;
}

export function checkSize(item: Profile | Session, limit: number): void {
  const own = roughSize(item.properties) + roughSize(item.systemProperties);
  if (own + ("consents" in item ? roughSize(item.consents) + roughSize(item.internal?.consentTimes) : 0) <= limit)
    return;
  throw new InvalidInput(`the ${item.itemType} would grow past ${limit} bytes (contextd.limits.profileBytes)`);
}
