import { type AnyElysia, Elysia } from "elysia";
import type { Engine } from "../../engine/engine.ts";
import type { Geo } from "../../geo/geo.ts";
import type { Log } from "../../ops/log.ts";
import type { Deployment } from "../../plugins/deployment.ts";
import type { Store } from "../../store/store.ts";
import type { Transfer } from "../../transfer/transfer.ts";
import { bodyLimits } from "../body.ts";
import { clusterRoutes } from "./cluster.ts";
import { about } from "./conventions.ts";
import { definitionRoutes } from "./definitions.ts";
import { adminFramework } from "./framework.ts";
import { geonamesRoutes } from "./geonames.ts";
import { campaignRoutes, goalRoutes } from "./goals.ts";
import { groovyRoutes } from "./groovy.ts";
import { listRoutes, scopeRoutes } from "./lists.ts";
import { liveRoutes } from "./live.ts";
import { openApiDocument } from "./openapi.ts";
import { type OperationsNeeds, operationsRoutes } from "./operations.ts";
import { overviewRoutes } from "./overview.ts";
import { personaRoutes } from "./personas.ts";
import { pluginRoutes } from "./plugins.ts";
import { privacyRoutes } from "./privacy.ts";
import { profileRoutes } from "./profiles.ts";
import { propertyTypeRoutes } from "./property-types.ts";
import { queryRoutes } from "./query.ts";
import { explainRoutes, ruleRoutes } from "./rules.ts";
import { scoringRoutes, segmentRoutes } from "./segments.ts";
import { eventRoutes, sessionRoutes } from "./sessions.ts";
import { exportRoutes, searchExportRoutes } from "./transfer-exports.ts";
import { importRoutes } from "./transfer-imports.ts";

export interface AdminNeeds extends OperationsNeeds {
  engine: Engine;
  deployment: Deployment;
  transfer: Transfer;
  store: Store;
  geo: Geo;
  log: Log;
}

/** Every admin route. The gate has made sure of the caller before a request gets here. */
export function adminApi(needs: AdminNeeds): AnyElysia {
  const { engine, store, settings, log } = needs;
  const limits = bodyLimits(settings().http.limits);
  const groups = [
    profileRoutes(engine),
    sessionRoutes(engine, store),
    eventRoutes(engine, store),
    personaRoutes(engine),
    propertyTypeRoutes(engine),
    ruleRoutes(engine),
    explainRoutes(engine),
    segmentRoutes(engine, store),
    scoringRoutes(engine),
    goalRoutes(engine),
    campaignRoutes(engine),
    listRoutes(engine),
    scopeRoutes(engine),
    definitionRoutes(engine),
    pluginRoutes(engine.catalog, needs.deployment.definitions),
    groovyRoutes(),
    queryRoutes(engine),
    overviewRoutes(engine),
    liveRoutes(engine.activity),
    privacyRoutes(engine),
    clusterRoutes(engine, store.cluster),
    importRoutes(needs.transfer, engine, limits.upload),
    exportRoutes(needs.transfer, needs.clock),
    searchExportRoutes(engine, limits.admin, needs.clock),
    geonamesRoutes(needs.geo),
    operationsRoutes(needs),
  ];
  const api: AnyElysia = new Elysia({ prefix: "/cxs" })
    .use(groups)
    .get("/openapi.json", () => openApiDocument(api), about("Describe every route"));
  return adminFramework(limits.admin, log).use(api);
}
