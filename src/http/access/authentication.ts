import { isUtf8 } from "node:buffer";
import { roleFor } from "../../model/access.ts";
import { InvalidInput } from "../../model/errors.ts";
import { isObject } from "../../model/json.ts";
import type { Clock } from "../../model/time.ts";
import type { Security } from "../../security/security.ts";
import type { Principal, SignInOrigin, SignInResult } from "../../security/sign-in.ts";
import { LONGEST_WAIT_MS } from "../../security/throttle.ts";
import { type BodyLimits, readJson } from "../request/body.ts";
import { HttpError } from "../request/errors.ts";
import type { RequestContext } from "../request/request-context.ts";
import { createConsoleSessions, sessionToken } from "./console-sessions.ts";
import { createDigest, REALM } from "./digest.ts";

export const SESSION_PATH = "/cxs/auth/session";

export interface Authentication {
  /** The name of a user with this role, by Basic, Digest or the console's cookie. Throws `HttpError` for anyone else. */
  identify(context: RequestContext, role: string): Promise<string>;
  /** Sign-in (POST), who am I (GET) and sign-out (DELETE) for the web console. */
  answerSession(context: RequestContext): Promise<Response>;
}

const SIGN_IN_LIMITS: BodyLimits = { bytes: 4096, setting: "the limit of a sign-in", status: 413, depth: 8 };
const NOT_SIGNED_IN = "This route needs a user's credentials.";

export function createAuthentication({ signIn, audit }: Security, clock: Clock): Authentication {
  const digest = createDigest(clock);
  const sessions = createConsoleSessions(clock);
  const originOf = ({ caller }: RequestContext, name: string, role = roleFor("viewer")): SignInOrigin => ({
    name,
    role,
    caller,
  });

  function unauthorized({ request, path, policy }: RequestContext, message: string, stale = false): HttpError {
    if (path === SESSION_PATH || isFromConsole(request)) return new HttpError(401, message);
    const kinds = [...policy.users.byName.values()].map(({ password }) => password.kind);
    // Browsers prefer Digest, which a hashed password cannot pass. After one failure they are left with Basic.
    const failedDigest = !stale && /^digest /i.test(request.headers.get("authorization") ?? "");
    const offerDigest = failedDigest ? kinds.every((kind) => kind === "plain") : kinds.includes("plain");
    // Bun writes all challenges on one line, and clients that read only the first must find Basic there.
    const challenges = [`Basic realm="${REALM}"`, ...(offerDigest ? [digest.challenge(stale)] : [])];
    return new HttpError(401, message, { "www-authenticate": challenges.join(", ") });
  }

  function principalOf(result: SignInResult, context: RequestContext): Principal {
    if ("principal" in result) return result.principal;
    const { denial, message } = result;
    if (denial === "throttled") throw new HttpError(429, message, { "retry-after": `${LONGEST_WAIT_MS / 1000}` });
    throw denial === "missing-role" ? new HttpError(403, message) : unauthorized(context, message);
  }

  async function byBasic(encoded: string, context: RequestContext, role: string): Promise<Principal> {
    const bytes = Buffer.from(encoded, "base64");
    const [user = "", ...password] = bytes.toString(isUtf8(bytes) ? "utf8" : "latin1").split(":");
    return principalOf(await signIn.withPassword(user, password.join(":"), originOf(context, "basic", role)), context);
  }

  async function byDigest(parameters: string, context: RequestContext, role: string): Promise<Principal> {
    const answer = digest.read(parameters, context.request.method, context.target);
    if (!answer) throw unauthorized(context, "The Digest credentials are malformed, or are for another address.");
    const principal = principalOf(
      await signIn.withProof(answer.user, answer.matches, originOf(context, "digest", role)),
      context,
    );
    if (answer.spend()) return principal;
    throw unauthorized(context, "The Digest nonce has expired or was used before.", true);
  }

  function bySession(context: RequestContext, role?: string): Principal {
    const principal = sessions.find(context.request);
    if (!principal) throw unauthorized(context, NOT_SIGNED_IN);
    return principalOf(signIn.resume(principal, originOf(context, "console", role)), context);
  }

  async function openSession(context: RequestContext): Promise<Response> {
    const body = await readJson(context.request, SIGN_IN_LIMITS);
    if (!isObject(body) || typeof body.user !== "string" || typeof body.password !== "string") {
      throw new InvalidInput('the body must be {"user": "...", "password": "..."}');
    }
    const principal = principalOf(
      await signIn.withPassword(body.user, body.password, originOf(context, "console")),
      context,
    );
    audit("sign-in", { user: principal.user.name, door: "console", address: context.caller.visitor });
    const cookie = sessions.open(context.request, principal, context.secure);
    return Response.json(describe(principal), { headers: { "set-cookie": cookie } });
  }

  function closeSession({ request, secure, caller }: RequestContext): Response {
    const principal = sessions.find(request);
    if (principal) audit("sign-out", { user: principal.user.name, door: "console", address: caller.visitor });
    return new Response(null, { status: 204, headers: { "set-cookie": sessions.close(request, secure) } });
  }

  return {
    async identify(context: RequestContext, role: string): Promise<string> {
      const { request } = context;
      const [, scheme, rest = ""] = /^(basic|digest) +(.*)/i.exec(request.headers.get("authorization") ?? "") ?? [];
      // A browser may still add Basic credentials from an old pop-up; the console's own sign-in is the one meant.
      if (!scheme || sessions.find(request)) return bySession(context, role).user.name;
      return (await (scheme.toLowerCase() === "basic" ? byBasic : byDigest)(rest, context, role)).user.name;
    },

    async answerSession(context: RequestContext): Promise<Response> {
      const { method } = context.request;
      if (method === "GET") return Response.json(describe(bySession(context)));
      if (method === "POST") return openSession(context);
      if (method === "DELETE") return closeSession(context);
      throw new HttpError(405, `${SESSION_PATH} takes GET, POST and DELETE.`, { allow: "GET, POST, DELETE" });
    },
  };
}

export interface Account {
  user: string;
  roles: string[];
  factoryPassword: boolean;
}

function describe({ user, byFactoryPassword }: Principal): Account {
  return { user: user.name, roles: [...user.roles], factoryPassword: byFactoryPassword };
}

/** A challenge would open the browser's pop-up over the console's own form. */
function isFromConsole(request: Request): boolean {
  const { headers } = request;
  if (headers.has("x-requested-with") || sessionToken(request) !== undefined) return true;
  return URL.parse(headers.get("referer") ?? "")?.pathname.startsWith("/console") === true;
}
