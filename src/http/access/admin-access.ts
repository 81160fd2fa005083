import { accessOf, roleFor } from "../../model/access.ts";
import type { Clock } from "../../model/time.ts";
import type { Log } from "../../ops/log.ts";
import { maskAddress } from "../../security/secrets.ts";
import type { Security } from "../../security/security.ts";
import { HEALTH_ROLE } from "../../security/users.ts";
import { CROSS_SITE_REFUSAL, isCrossSite, isRead } from "../request/cross-site.ts";
import { HttpError } from "../request/errors.ts";
import type { RequestContext } from "../request/request-context.ts";
import type { Handler } from "../request/route.ts";
import { createAuthentication, SESSION_PATH } from "./authentication.ts";

interface Deps {
  readonly security: Security;
  readonly log: Log;
  readonly routes: Handler;
  readonly healthCheck?: Handler | undefined;
  readonly clock: Clock;
  answerFailure(error: unknown, context: RequestContext): Response;
}

/** Everything that is not public comes here, whether or not a route exists. */
export function createAdminAccess(deps: Deps): (context: RequestContext) => Promise<Response> {
  const { security, log, routes, clock, answerFailure } = deps;
  const authentication = createAuthentication(security, clock);

  async function admit(context: RequestContext): Promise<Response> {
    const { request, target, connection } = context;
    const reason = findRefusal(context);
    if (reason) {
      // Not audited: nothing slows these, so anyone could flush the audit log with them.
      log.warn("Refused an admin call", { ...describe(context), reason });
      throw new HttpError(403, reason);
    }
    if (target.encoded === SESSION_PATH) return authentication.answerSession(context);
    if (target.encoded === "/health/check" && isRead(request.method) && deps.healthCheck) {
      await authentication.identify(context, HEALTH_ROLE);
      return deps.healthCheck(request, context);
    }
    context.user = await authentication.identify(context, roleFor("viewer"));
    context.access = accessOf(context.policy.users.byName.get(context.user)?.roles ?? []);
    connection.setUnlimitedTime(request, true);
    return endOnClosing(await routes(canonicalRequest(context), context), connection.closing);
  }

  return async (context: RequestContext): Promise<Response> => {
    const response = await admit(context).catch((error: unknown) => answerFailure(error, context));
    const { user, request, routePolicy } = context;
    if (user !== undefined && (routePolicy?.audited ?? !isRead(request.method))) {
      security.audit("admin-change", { user, ...describe(context), status: response.status });
    }
    // Only an answer that may be a stream stays without a time limit, or idle connections would stay open for ever.
    if (user !== undefined && isWhole(response)) context.connection.setUnlimitedTime(request, false);
    if (!response.headers.has("cache-control")) response.headers.set("cache-control", "no-store");
    response.headers.set("x-content-type-options", "nosniff");
    return response;
  };
}

function findRefusal({ request, policy, caller, encrypted }: RequestContext): string | undefined {
  if (policy.adminHttpsOnly && !encrypted) return "Admin routes need HTTPS (contextd.http.adminHttpsOnly).";
  // Behind a proxy on loopback that is not listed as trusted, the caller is the proxy, so the visitor must pass too.
  if (policy.isAdminAddress && ![caller.address, caller.visitor].every(policy.isAdminAddress)) {
    return "Admin routes are closed to this address (contextd.http.adminAddresses).";
  }
  // A GET that changes something is refused later, when its route is known.
  if (isCrossSite(request, false)) return CROSS_SITE_REFUSAL;
  return undefined;
}

/** Routers read the URL themselves, so they get one that holds only the path that was judged. */
function canonicalRequest({ request, target }: RequestContext): Request {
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
function describe({ request, path, caller }: RequestContext): Record<string, string> {
  const masked = path.split("/").map(maskAddress);
  return { method: request.method, path: masked.join("/"), address: caller.visitor, caller: caller.address };
}
