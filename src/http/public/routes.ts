import type { JsonObject } from "../../model/json.ts";
import type { Handler, PublicRoute } from "../request/route.ts";
import { serveConsole } from "./console.ts";
import { type MyProfileDeps, myProfileRoute } from "./my-profile.ts";
import { serveTracker } from "./tracker.ts";
import { trackingApiRoutes } from "./tracking-api.ts";
import { type VisitDeps, visitRoutes } from "./visit-routes.ts";

export interface Health extends JsonObject {
  status: "ok" | "failing";
}

export interface PublicDeps extends VisitDeps, MyProfileDeps {
  health(): Health;
}

/** The few routes that every page view passes are found in a plain table, so they load and cost no framework. */
export function publicRoutes(deps: PublicDeps): PublicRoute[] {
  const { contextJson, contextJs, collector } = visitRoutes(deps);

  const health: Handler = () => {
    const report = deps.health();
    return Response.json(report, {
      status: report.status === "ok" ? 200 : 503,
      headers: { "cache-control": "no-store" },
    });
  };
  const alsoUnderCxs = (path: string): string[] => [path, `/cxs${path}`];
  return [
    { paths: alsoUnderCxs("/context.json"), readers: "cors", handle: contextJson },
    { paths: alsoUnderCxs("/context.js"), readers: "script", handle: contextJs },
    { paths: alsoUnderCxs("/eventcollector"), readers: "cors", handle: collector },
    { paths: alsoUnderCxs("/client/*"), readers: "cors", handle: myProfileRoute(deps) },
    ...trackingApiRoutes(deps),
    { paths: ["/tracker/*"], readers: "cors", handle: serveTracker },
    { paths: ["/health"], readers: "cors", handle: health },
    { paths: ["/", "/console", "/console/*", "/favicon.ico"], readers: "same-origin", handle: serveConsole },
  ];
}
