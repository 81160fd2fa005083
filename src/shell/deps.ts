import type { Settings } from "../config/settings.ts";
import type { Engine } from "../engine/engine.ts";
import type { Log } from "../ops/log.ts";
import type { MetricsRegistry } from "../ops/metrics.ts";
import type { Deployment } from "../plugins/deployment.ts";
import type { Security } from "../security/security.ts";
import type { ItemStore } from "../store/item-store.ts";

/** What `unomi:stop` and `unomi:start` switch. While it is stopped, public routes answer 503. */
interface Service {
  stopped: boolean;
}

export interface ShellDeps {
  settings(): Settings;
  readonly engine: Engine;
  readonly store: ItemStore;
  readonly deployment: Deployment;
  readonly service: Service;
  readonly security: Security;
  readonly metrics: MetricsRegistry;
  readonly log: Log;
}
