import type { Clock } from "../../model/time.ts";
import type { Log } from "../../ops/log.ts";
import type { Metrics } from "../../ops/metrics.ts";
import { RateLimit } from "../../security/rate-limit.ts";
import type { Security } from "../../security/security.ts";
import { joinBatch } from "../request/batch.ts";
import type { Connection, RequestHandler } from "../request/connection.ts";
import { errorResponse, HttpError } from "../request/errors.ts";
import { type ReportDrop, RequestContext } from "../request/request-context.ts";
import type { Handler, PublicRoute } from "../request/route.ts";
import { parseTarget } from "../request/target.ts";
import { createAdminAccess } from "./admin-access.ts";
import { checkEmbeddingPage, preflight, shareWith } from "./cors.ts";

export interface AccessControlDeps {
  readonly security: Security;
  readonly log: Log;
  readonly metrics: Metrics;
  readonly publicRoutes: readonly PublicRoute[];
  /** Gets only signed-in users' requests, each with a canonical URL. */
  readonly adminRoutes: Handler;
  /** Gets the requests of users with the role `health`. */
  readonly healthCheck?: Handler;
  readonly clock?: Clock;
}

/** Stands before all routing: a request is for a declared public route, or else needs a signed-in user. */
export function createAccessControl({
  security,
  log,
  metrics,
  publicRoutes,
  adminRoutes,
  healthCheck,
  clock = Date.now,
}: AccessControlDeps): RequestHandler {
  const countPublic = metrics.counter("public_requests_total", "Requests to public routes", "status");
  const countAdmin = metrics.counter("admin_requests_total", "Requests to any other route", "status");
  const countDrop = metrics.counter("secured_events_dropped_total", "Secured events that were refused", "reason");
  const findPublicRoute = publicRouteFinder(publicRoutes);
  const adminAccess = createAdminAccess({ security, log, routes: adminRoutes, healthCheck, clock, answerFailure });

  const reportDrop: ReportDrop = (eventType, { reason, peer, advice }, { address }): void => {
    countDrop(reason);
    log.warn("Dropped a secured event", { eventType, reason, peer, address, advice });
  };

  const rateLimit = new RateLimit();
  function checkRate(context: RequestContext): void {
    const { requestsPerSecond } = context.policy;
    if (rateLimit.admits(context.visitor, requestsPerSecond) || context.peer !== undefined) return;
    const reason = `an address may make ${requestsPerSecond} requests a second (contextd.limits.requestsPerSecond)`;
    throw new HttpError(429, reason, { "retry-after": "1" });
  }

  function answerFailure(error: unknown, { request, path }: RequestContext): Response {
    return errorResponse(error, log, { method: request.method, path });
  }

  async function answerPublic(context: RequestContext, { readers, keyIn, handle }: PublicRoute): Promise<Response> {
    const { request, policy } = context;
    let response: Response;
    let isUnknownPage = false;
    await joinBatch();
    try {
      const key = keyIn?.(request);
      if (key) context.showKey(key);
      checkRate(context);
      if (policy.isAllowedOrigin && readers === "script")
        isUnknownPage = !checkEmbeddingPage(request, policy.isAllowedOrigin);
      response = request.method === "OPTIONS" ? preflight(request) : await handle(request, context);
    } catch (error) {
      response = answerFailure(error, context);
    }
    if (context.warnings) response.headers.set("x-contextd-warning", [...context.warnings].join(" | "));
    if (readers !== "same-origin") {
      const origin = request.headers.get("origin");
      if (origin !== null && (policy.isAllowedOrigin?.(origin) ?? true)) shareWith(origin, response);
      if (isUnknownPage) response.headers.set("cross-origin-resource-policy", "same-origin");
      if (request.method !== "POST") response.headers.append("vary", "Origin");
    }

    countPublic(String(response.status));
    return response;
  }

  async function answerAdmin(context: RequestContext): Promise<Response> {
    const response = await adminAccess(context);
    countAdmin(String(response.status));
    return response;
  }

  return (request: Request, connection: Connection): Response | Promise<Response> => {
    try {
      const target = parseTarget(request.url);
      const context = new RequestContext(request, target, connection, security.policy(), reportDrop);
      const route = findPublicRoute(request.method, target.encoded);
      return route ? answerPublic(context, route) : answerAdmin(context);
    } catch (error) {
      return errorResponse(error, log);
    }
  };
}

const PUBLIC_METHODS = new Set(["GET", "HEAD", "POST", "OPTIONS"]);

/** The finder takes a canonical path in its encoded form. */
function publicRouteFinder(routes: readonly PublicRoute[]): (method: string, path: string) => PublicRoute | undefined {
  const byPath = new Map(routes.flatMap((route) => route.paths.map((path) => [path, route] as const)));
  const folders = [...byPath].flatMap(([path, route]) =>
    path.endsWith("/*") ? { prefix: path.slice(0, -1), route } : [],
  );
  return (method, path) => {
    if (!PUBLIC_METHODS.has(method)) return undefined;
    const exact = byPath.get(path);
    // Decoded, a hidden separator would lead out of the folder that was judged.
    return exact || /%2F|%5C|%00/.test(path) ? exact : folders.find(({ prefix }) => path.startsWith(prefix))?.route;
  };
}
