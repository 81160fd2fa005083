import { isUtf8 } from "node:buffer";
import { InvalidInput } from "../model/errors.ts";
import { isObject } from "../model/json.ts";
import type { Clock } from "../model/time.ts";
import type { Security } from "../security/security.ts";
import type { Door, Ticket, Verdict } from "../security/sign-in.ts";
import { LONGEST_WAIT_MS } from "../security/throttle.ts";
import { ADMIN_ROLE } from "../security/users.ts";
import type { Arrival } from "./arrival.ts";
import { type BodyLimits, readJson } from "./body.ts";
import { createConsoleSessions, sessionToken } from "./console-sessions.ts";
import { createDigest, REALM } from "./digest.ts";
import { Refusal } from "./failure.ts";

export const SESSION_PATH = "/cxs/auth/session";

export interface Authentication {
  /** The administrator's name, by Basic, Digest or the console's cookie. Throws a `Refusal` for anyone else. */
  identify(arrival: Arrival): Promise<string>;
  /** Sign-in (POST), who am I (GET) and sign-out (DELETE) for the web console. */
  answerSession(arrival: Arrival): Promise<Response>;
}

const SIGN_IN_LIMITS: BodyLimits = { bytes: 4096, setting: "the limit of a sign-in", status: 413, depth: 8 };
const NOT_SIGNED_IN = "This route needs an administrator's credentials.";

export function createAuthentication({ signIn, audit }: Security, clock: Clock): Authentication {
  const digest = createDigest(clock);
  const sessions = createConsoleSessions(clock);
  const doorOf = ({ caller }: Arrival, name: string): Door => ({ name, role: ADMIN_ROLE, caller });

  function unauthorized({ request, path, policy }: Arrival, message: string, stale = false): Refusal {
    if (path === SESSION_PATH || isFromConsole(request)) return new Refusal(401, message);
    const kinds = [...policy.users.byName.values()].map(({ password }) => password.kind);
    // Browsers prefer Digest, which a hashed password cannot pass. After one failure they are left with Basic.
    const failedDigest = !stale && /^digest /i.test(request.headers.get("authorization") ?? "");
    const offerDigest = failedDigest ? kinds.every((kind) => kind === "plain") : kinds.includes("plain");
    // Bun writes all challenges on one line, and clients that read only the first must find Basic there.
    const challenges = [`Basic realm="${REALM}"`, ...(offerDigest ? [digest.challenge(stale)] : [])];
    return new Refusal(401, message, { "www-authenticate": challenges.join(", ") });
  }

  function ticketOf(verdict: Verdict, arrival: Arrival): Ticket {
    if ("ticket" in verdict) return verdict.ticket;
    const { denial, message } = verdict;
    if (denial === "throttled") throw new Refusal(429, message, { "retry-after": `${LONGEST_WAIT_MS / 1000}` });
    throw denial === "missing-role" ? new Refusal(403, message) : unauthorized(arrival, message);
  }

  async function byBasic(encoded: string, arrival: Arrival): Promise<Ticket> {
    const bytes = Buffer.from(encoded, "base64");
    const [user = "", ...password] = bytes.toString(isUtf8(bytes) ? "utf8" : "latin1").split(":");
    return ticketOf(await signIn.withPassword(user, password.join(":"), doorOf(arrival, "basic")), arrival);
  }

  async function byDigest(parameters: string, arrival: Arrival): Promise<Ticket> {
    const answer = digest.read(parameters, arrival.request.method, arrival.target);
    if (!answer) throw unauthorized(arrival, "The Digest credentials are malformed, or are for another address.");
    const ticket = ticketOf(await signIn.withProof(answer.user, answer.matches, doorOf(arrival, "digest")), arrival);
    if (answer.spend()) return ticket;
    throw unauthorized(arrival, "The Digest nonce has expired or was used before.", true);
  }

  function bySession(arrival: Arrival): Ticket {
    const ticket = sessions.find(arrival.request);
    if (!ticket) throw unauthorized(arrival, NOT_SIGNED_IN);
    return ticketOf(signIn.resume(ticket, doorOf(arrival, "console")), arrival);
  }

  async function openSession(arrival: Arrival): Promise<Response> {
    const body = await readJson(arrival.request, SIGN_IN_LIMITS);
    if (!isObject(body) || typeof body.user !== "string" || typeof body.password !== "string") {
      throw new InvalidInput('the body must be {"user": "...", "password": "..."}');
    }
    const ticket = ticketOf(await signIn.withPassword(body.user, body.password, doorOf(arrival, "console")), arrival);
    audit("sign-in", { user: ticket.user.name, door: "console", address: arrival.caller.visitor });
    const cookie = sessions.open(arrival.request, ticket, arrival.secure);
    return Response.json(describe(ticket), { headers: { "set-cookie": cookie } });
  }

  function closeSession({ request, secure, caller }: Arrival): Response {
    const ticket = sessions.find(request);
    if (ticket) audit("sign-out", { user: ticket.user.name, door: "console", address: caller.visitor });
    return new Response(null, { status: 204, headers: { "set-cookie": sessions.close(request, secure) } });
  }

  return {
    async identify(arrival: Arrival): Promise<string> {
      const { request } = arrival;
      const [, scheme, rest = ""] = /^(basic|digest) +(.*)/i.exec(request.headers.get("authorization") ?? "") ?? [];
      // A browser may still add Basic credentials from an old pop-up; the console's own sign-in is the one meant.
      if (!scheme || sessions.find(request)) return bySession(arrival).user.name;
      return (await (scheme.toLowerCase() === "basic" ? byBasic : byDigest)(rest, arrival)).user.name;
    },

    async answerSession(arrival: Arrival): Promise<Response> {
      const { method } = arrival.request;
      if (method === "GET") return Response.json(describe(bySession(arrival)));
      if (method === "POST") return openSession(arrival);
      if (method === "DELETE") return closeSession(arrival);
      throw new Refusal(405, `${SESSION_PATH} takes GET, POST and DELETE.`, { allow: "GET, POST, DELETE" });
    },
  };
}

function describe({ user, byFactoryPassword }: Ticket): { user: string; roles: string[]; factoryPassword: boolean } {
  return { user: user.name, roles: [...user.roles], factoryPassword: byFactoryPassword };
}

/** A challenge would open the browser's pop-up over the console's own form. */
function isFromConsole(request: Request): boolean {
  const { headers } = request;
  if (headers.has("x-requested-with") || sessionToken(request) !== undefined) return true;
  return URL.parse(headers.get("referer") ?? "")?.pathname.startsWith("/console") === true;
}
