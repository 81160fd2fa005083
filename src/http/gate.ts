import type { Clock } from "../model/time.ts";
import type { Log } from "../ops/log.ts";
import type { Metrics } from "../ops/metrics.ts";
import type { Security } from "../security/security.ts";
import type { Handler } from "./access.ts";
import { createAdminDoor } from "./admin-door.ts";
import { Arrival, type ReportDrop } from "./arrival.ts";
import { joinCohort } from "./cohort.ts";
import type { Connection, Gate } from "./connection.ts";
import { checkEmbeddingPage, isContextScript, preflight, shareWith } from "./cors.ts";
import { failure } from "./failure.ts";
import { type PublicKind, publicKindOf } from "./public-paths.ts";
import { parseTarget } from "./target.ts";

export interface GateNeeds {
  readonly security: Security;
  readonly log: Log;
  readonly metrics: Metrics;
  /** Gets only what `publicKindOf` lists, and never OPTIONS. Each answer must be a new `Response`. */
  readonly publicRoutes: Handler;
  /** Gets only an administrator's requests, each with a canonical URL. */
  readonly adminRoutes: Handler;
  readonly clock?: Clock;
}

/** Stands before all routing: a request is public by the list, or else needs an administrator. */
export function createGate({ security, log, metrics, publicRoutes, adminRoutes, clock = Date.now }: GateNeeds): Gate {
  const countPublic = metrics.counter("public_requests_total", "Requests to public routes", "status");
  const countAdmin = metrics.counter("admin_requests_total", "Requests to any other route", "status");
  const countDrop = metrics.counter("secured_events_dropped_total", "Secured events that were refused", "reason");
  const adminDoor = createAdminDoor({ security, log, routes: adminRoutes, clock, answerFailure });

  const reportDrop: ReportDrop = (eventType, { reason, peer, advice }, { address }): void => {
    countDrop(reason);
    log.warn("Dropped a secured event", { eventType, reason, peer, address, advice });
  };

  function answerFailure(error: unknown, { request, path }: Arrival): Response {
    return failure(error, log, { method: request.method, path });
  }

  async function answerPublic(arrival: Arrival, kind: PublicKind): Promise<Response> {
    const { request, policy } = arrival;
    let response: Response;
    let isUnknownPage = false;
    await joinCohort();
    try {
      if (policy.isAllowedOrigin && isContextScript(arrival.path))
        isUnknownPage = !checkEmbeddingPage(request, policy.isAllowedOrigin);
      response = request.method === "OPTIONS" ? preflight(request) : await publicRoutes(request, arrival);
    } catch (error) {
      response = answerFailure(error, arrival);
    }
    if (kind === "site") {
      const origin = request.headers.get("origin");
      if (origin !== null && (policy.isAllowedOrigin?.(origin) ?? true)) shareWith(origin, response);
      if (isUnknownPage) response.headers.set("cross-origin-resource-policy", "same-origin");
      if (request.method !== "POST") response.headers.append("vary", "Origin");
    }
    if (arrival.advice) response.headers.set("x-contextd-warning", arrival.advice.replace(/[^ -~]/g, "?"));
    countPublic(String(response.status));
    return response;
  }

  async function answerAdmin(arrival: Arrival): Promise<Response> {
    const response = await adminDoor(arrival);
    countAdmin(String(response.status));
    return response;
  }

  return (request: Request, connection: Connection): Response | Promise<Response> => {
    try {
      const target = parseTarget(request.url);
      const arrival = new Arrival(request, target, connection, security.policy(), reportDrop);
      const kind = publicKindOf(request.method, target.encoded);
      return kind ? answerPublic(arrival, kind) : answerAdmin(arrival);
    } catch (error) {
      return failure(error, log);
    }
  };
}
