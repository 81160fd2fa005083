import { NotFound } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import type { Handler } from "../access.ts";
import { serveConsole } from "./console.ts";
import { type MyProfileNeeds, myProfileRoute } from "./my-profile.ts";
import { trackerRoutes } from "./tracker.ts";
import { type VisitNeeds, visitRoutes } from "./visit-routes.ts";

export interface Health extends JsonObject {
  status: "ok" | "failing";
}

export interface PublicNeeds extends VisitNeeds, MyProfileNeeds {
  health(): Health;
}

/** The few routes that every page view passes are found in a plain table, so they load and cost no framework. */
export function publicRoutes(needs: PublicNeeds): Handler {
  const { contextJson, contextJs, collector } = visitRoutes(needs);
  const myProfile = myProfileRoute(needs);
  const health: Handler = () => {
    const report = needs.health();
    return Response.json(report, {
      status: report.status === "ok" ? 200 : 503,
      headers: { "cache-control": "no-store" },
    });
  };
  const visits = Object.entries({
    "/context.json": contextJson,
    "/context.js": contextJs,
    "/eventcollector": collector,
  });
  const routes = new Map<string, Handler>([
    ...visits,
    ...visits.map(([path, handler]) => [`/cxs${path}`, handler] as const),
    ...Object.entries(trackerRoutes),
    ["/health", health],
  ]);
  return (request, access) => {
    const handler = routes.get(access.path) ?? (/^(\/cxs)?\/client\//.test(access.path) ? myProfile : undefined);
    if (handler) return handler(request, access);
    if (/^\/(console(\/|$)|$)/.test(access.path)) return serveConsole(request, access.path);
    throw new NotFound("there is no such route");
  };
}
