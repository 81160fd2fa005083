import type { Clock } from "../model/time.ts";
import type { Log } from "../ops/log.ts";
import { fingerprint } from "../security/secrets.ts";
import type { Security } from "../security/security.ts";
import type { Handler } from "./access.ts";
import type { Arrival } from "./arrival.ts";
import { createAuthentication, SESSION_PATH } from "./authentication.ts";
import { changesState, isCrossSite } from "./cross-site.ts";
import { Refusal } from "./failure.ts";

interface Needs {
  readonly security: Security;
  readonly log: Log;
  readonly routes: Handler;
  readonly clock: Clock;
  answerFailure(error: unknown, arrival: Arrival): Response;
}

/** Everything that is not public comes here, whether or not a route exists. */
export function createAdminDoor(needs: Needs): (arrival: Arrival) => Promise<Response> {
  const { security, log, routes, clock, answerFailure } = needs;
  const authentication = createAuthentication(security, clock);

  async function admit(arrival: Arrival): Promise<Response> {
    const { request, target, connection } = arrival;
    const obstacle = findObstacle(arrival);
    if (obstacle) {
      // Not audited: nothing slows these, so anyone could flush the audit log with them.
      log.warn("Refused an admin call", { ...describe(arrival), obstacle });
      throw new Refusal(403, obstacle);
    }
    if (target.encoded === SESSION_PATH) return authentication.answerSession(arrival);
    arrival.user = await authentication.identify(arrival);
    connection.setPatience(request, true);
    return endOnClosing(await routes(canonicalRequest(arrival), arrival), connection.closing);
  }

  return async (arrival: Arrival): Promise<Response> => {
    const response = await admit(arrival).catch((error: unknown) => answerFailure(error, arrival));
    const { user, request, target } = arrival;
    if (user !== undefined && changesState(request.method, target.encoded)) {
      security.audit("admin-change", { user, ...describe(arrival), status: response.status });
    }
    // Only an answer that may be a stream keeps the patience, or idle connections would stay open for ever.
    if (user !== undefined && isWhole(response)) arrival.connection.setPatience(request, false);
    if (!response.headers.has("cache-control")) response.headers.set("cache-control", "no-store");
    response.headers.set("x-content-type-options", "nosniff");
    return response;
  };
}

function findObstacle({ request, target, policy, caller, encrypted }: Arrival): string | undefined {
  if (policy.adminHttpsOnly && !encrypted) return "Admin routes need HTTPS (contextd.http.adminHttpsOnly).";
  // Behind a proxy on loopback that is not listed as trusted, the caller is the proxy, so the visitor must pass too.
  if (policy.isAdminAddress && ![caller.address, caller.visitor].every(policy.isAdminAddress)) {
    return "Admin routes are closed to this address (contextd.http.adminAddresses).";
  }
  if (isCrossSite(request, target.encoded)) return "A page of another site may not call admin routes.";
  return undefined;
}

/** Routers read the URL themselves, so they get one that holds only the path that was judged. */
function canonicalRequest({ request, target }: Arrival): Request {
  const { method, headers, body, signal } = request;
  const url = `http://localhost${target.encoded}${target.query ? `?${target.query}` : ""}`;
  return new Request(url, { method, headers, body, signal });
}

function isWhole({ status, headers }: Response): boolean {
  return status === 204 || headers.get("content-type")?.startsWith("application/json") === true;
}

/** An event stream has no end of its own, and would hold up a graceful stop. */
function endOnClosing(response: Response, closing: AbortSignal): Response {
  if (!response.headers.get("content-type")?.startsWith("text/event-stream") || !response.body) return response;
  const { readable, writable } = new TransformStream();
  response.body
    .pipeTo(writable, { signal: closing, preventAbort: true })
    .catch(() => writable.close())
    .catch(() => {});
  return new Response(readable, response);
}

/** The audit log outlives an erasure, so it keeps no query, and no id that is an e-mail address. */
function describe({ request, path, caller }: Arrival): Record<string, string> {
  const masked = path
    .split("/")
    .map((segment) => (segment.includes("@") ? `sha256:${fingerprint(segment).toString("hex", 0, 8)}` : segment));
  return { method: request.method, path: masked.join("/"), address: caller.visitor, caller: caller.address };
}
