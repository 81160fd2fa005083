import { InvalidInput } from "../../model/errors.ts";
import type { VisitorIds } from "../../model/ids.ts";
import { isPlaceholder, isSimpleId, SIMPLE_ID_RULE, visitorMayName } from "../../model/ids.ts";
import type { CallInfo } from "../request/route.ts";

// The ids that a public request names. A placeholder, such as the word `undefined`, counts as no id.

const UUIDS_ONLY = "must be a UUID (contextd.security.visitorIds)";

/** A peer may name any id. */
export function idsOpenTo({ peer }: Pick<CallInfo, "peer">, setting: VisitorIds): VisitorIds {
  return peer === undefined ? setting : "any";
}

/** For sessions and personas. */
export function readSimpleId(id: string | null | undefined, field: string, open: VisitorIds): string | undefined {
  const named = readProfileId(id, field, open);
  if (named !== undefined && !isSimpleId(named)) throw new InvalidInput(SIMPLE_ID_RULE, field);
  return named;
}

/** One that is not simple passes here, since the server may have given it out. The visit refuses it if no profile has it. */
export function readProfileId(id: string | null | undefined, field: string, open: VisitorIds): string | undefined {
  if (!id) return undefined;
  if (visitorMayName(id, open)) return id;
  if (isPlaceholder(id)) return undefined;
  throw new InvalidInput(open === "random" ? UUIDS_ONLY : SIMPLE_ID_RULE, field);
}

/** A cookie from before the setting changed is passed over and replaced: a refusal would lock that browser out. */
export function readCookieId(id: string | undefined, open: VisitorIds): string | undefined {
  return id && open === "random" && !visitorMayName(id, open)
    ? undefined
    : readProfileId(id, "the profile cookie", open);
}
