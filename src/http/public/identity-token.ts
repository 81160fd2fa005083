import type { Login } from "../../engine/visits/request.ts";
import { messageOf } from "../../model/errors.ts";
import { isPlaceholder } from "../../model/ids.ts";
import { isEmptyList, isObject } from "../../model/json.ts";
import type { CallInfo } from "../request/route.ts";

/** For the difference between the clocks of the site's server and this one. */
const LEEWAY_SECONDS = 5;

/** Whom the site's server says that the visitor is. A token that will not do gives nothing, and the caller is told why. */
export async function readIdentityToken(token: string, call: CallInfo, now: number): Promise<Login | undefined> {
  try {
    const { sub, traits = null } = await verify(token, call, now);
    if (!(typeof sub === "string" || Number.isSafeInteger(sub)) || isPlaceholder(sub))
      throw new Error('"sub" names nobody');
    if (traits !== null && !isObject(traits) && !isEmptyList(traits)) throw new Error('"traits" must be an object');
    return { identifier: String(sub), traits: isObject(traits) ? traits : undefined };
  } catch (error) {
    call.warn(`identityToken was ignored: ${messageOf(error)}`);
    return undefined;
  }
}

async function verify(token: string, call: CallInfo, now: number): Promise<{ sub?: string; traits?: unknown }> {
  const { jwtVerify, errors } = await import("jose");
  const options = {
    algorithms: ["HS256"],
    requiredClaims: ["sub", "exp"],
    currentDate: new Date(now),
    clockTolerance: LEEWAY_SECONDS,
  };
  for (const { key, refusal } of call.signingKeys()) {
    try {
      const { payload } = await jwtVerify(token, new TextEncoder().encode(key), options);
      if (refusal) throw new Error(refusal);
      return payload;
    } catch (error) {
      if (!(error instanceof errors.JWSSignatureVerificationFailed)) throw error;
    }
  }
  throw new Error("it is not signed with the key of a peer that may send login");
}
