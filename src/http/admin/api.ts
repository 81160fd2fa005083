import { Elysia } from "elysia";
import type { LazyCsv } from "../../csv/lazy-csv.ts";
import type { Engine } from "../../engine/engine.ts";
import type { Geo } from "../../geo/geo.ts";
import type { Log } from "../../ops/log.ts";
import type { Deployment } from "../../plugins/deployment.ts";
import type { Store } from "../../store/store.ts";
import { bodyLimits } from "../request/body.ts";
import type { Handler } from "../request/route.ts";
import { clusterRoutes } from "./cluster.ts";
import { reads } from "./conventions.ts";
import { exportRoutes, searchExportRoutes } from "./csv-exports.ts";
import { importRoutes } from "./csv-imports.ts";
import { revisionRoutes } from "./definition-routes.ts";
import { definitionRoutes } from "./definitions.ts";
import { experienceRoutes } from "./experiences.ts";
import { serveAdminRoutes } from "./framework.ts";
import { geonamesRoutes } from "./geonames.ts";
import { campaignRoutes, goalRoutes } from "./goals.ts";
import { groovyRoutes } from "./groovy.ts";
import { listRoutes, scopeRoutes } from "./lists.ts";
import { liveRoutes } from "./live.ts";
import { openApiDocument } from "./openapi.ts";
import { type OperationsDeps, operationsRoutes } from "./operations.ts";
import { overviewRoutes } from "./overview.ts";
import { personaRoutes } from "./personas.ts";
import { pluginRoutes } from "./plugins.ts";
import { privacyRoutes } from "./privacy.ts";
import { profileRoutes } from "./profiles.ts";
import { propertyTypeRoutes } from "./property-types.ts";
import { queryRoutes } from "./query.ts";
import { reportRoutes } from "./reports.ts";
import { explainRoutes, ruleRoutes } from "./rules.ts";
import { schemaRoutes } from "./schemas.ts";
import { scoringRoutes, segmentRoutes } from "./segments.ts";
import { eventRoutes, sessionRoutes } from "./sessions.ts";
import { webhookRoutes } from "./webhooks.ts";

export interface AdminDeps extends OperationsDeps {
  engine: Engine;
  deployment: Deployment;
  transfer: LazyCsv;
  store: Store;
  geo: Geo;
  log: Log;
}

/** Every admin route. The return types of these groups are left to Elysia, which infers each route's input and answer. */
export function adminApi(deps: AdminDeps) {
  const { engine, store } = deps;
  const limits = bodyLimits(deps.settings().http.limits);
  const api = new Elysia({ prefix: "/cxs" })
    .use(profileRoutes(engine))
    .use(sessionRoutes(engine, store))
    .use(eventRoutes(engine, store))
    .use(personaRoutes(engine))
    .use(propertyTypeRoutes(engine))
    .use(ruleRoutes(engine))
    .use(explainRoutes(engine))
    .use(segmentRoutes(engine))
    .use(scoringRoutes(engine))
    .use(goalRoutes(engine))
    .use(campaignRoutes(engine))
    .use(experienceRoutes(engine, store))
    .use(webhookRoutes(engine))
    .use(reportRoutes(engine, store, deps.clock))
    .use(revisionRoutes(engine))
    .use(listRoutes(engine))
    .use(scopeRoutes(engine))
    .use(schemaRoutes(engine, limits.admin))
    .use(definitionRoutes(engine))
    .use(pluginRoutes(engine.catalog, deps.deployment.definitions))
    .use(groovyRoutes())
    .use(queryRoutes(engine))
    .use(overviewRoutes(engine))
    .use(liveRoutes(engine.eventFeed))
    .use(privacyRoutes(engine))
    .use(clusterRoutes(engine, store.cluster))
    .use(importRoutes(deps.transfer, engine, limits.upload))
    .use(exportRoutes(deps.transfer, deps.clock))
    .use(searchExportRoutes(engine, limits.admin, deps.clock))
    .use(geonamesRoutes(deps.geo))
    .use(operationsRoutes(deps));
  return api.get("/openapi.json", (): object => openApiDocument(api), reads("Describe every route"));
}

/** Access control has made sure of the caller before a request gets here. */
export function adminRoutes(deps: AdminDeps): Handler {
  return serveAdminRoutes(adminApi(deps), bodyLimits(deps.settings().http.limits).admin, deps.log);
}
