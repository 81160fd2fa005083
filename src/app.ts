import { version } from "../package.json";
import { builtInActions } from "./actions/built-in.ts";
import { createMailer } from "./actions/mailer.ts";
import { describeProtocol, lifetimesOf, markNewDataFolder } from "./config/protocol.ts";
import type { Settings } from "./config/settings.ts";
import { type LazyCsv, lazyCsv } from "./csv/lazy-csv.ts";
import { type Engine, openEngine } from "./engine/engine.ts";
import { followSettings } from "./geo/follow-settings.ts";
import { openGeo } from "./geo/geo.ts";
import { sharePlaces } from "./geo/share-places.ts";
import { createAccessControl } from "./http/access/access-control.ts";
import type { AdminDeps } from "./http/admin/api.ts";
import { healthCheckRoute } from "./http/admin/health-check.ts";
import { createProfileCookie } from "./http/public/profile-cookie.ts";
import { type Health, publicRoutes } from "./http/public/routes.ts";
import type { Handler } from "./http/request/route.ts";
import { listen } from "./http/server/listeners.ts";
import { MigrationNotice } from "./http/server/while-migrating.ts";
import { Unavailable } from "./model/errors.ts";
import type { Clock } from "./model/time.ts";
import { createLog, type Log } from "./ops/log.ts";
import { createMetrics } from "./ops/metrics.ts";
import { nodeDescriber } from "./ops/this-node.ts";
import { openPlugins, type Plugins } from "./plugins/plugins.ts";
import { createScripts } from "./scripting/create-scripts.ts";
import { securedTypeTest } from "./security/peers.ts";
import { createSecurity } from "./security/security.ts";
import { listenForShell } from "./shell/listener.ts";
import type { StoreDeps } from "./store/open-store.ts";
import { describeStore, openStore } from "./store/open-store.ts";
import type { Store } from "./store/store.ts";

export interface AppOptions {
  settings: Settings;
  reloadSettings(): Settings;
  clock?: Clock;
  log?: Log;
  /** In place of the data folder, so that a command can use Elasticsearch beside a running server. */
  storeFolder?: string | undefined;
}

export interface App {
  url: string;
  /** What to tell the operator once it is serving. */
  banner: string[];
  engine: Engine;
  store: Store;
  /** Takes up changed users, peers, script lists and certificates. If any is faulty, nothing changes. */
  reload(): Promise<void>;
  stop(): Promise<void>;
}

/** All that works on profiles. It opens no port and starts no job, so a command can use it without a server. */
export interface Core extends AsyncDisposable, Pick<AdminDeps, "engine" | "store" | "geo" | "deployment" | "transfer"> {
  plugins: Plugins;
  scripts: ReturnType<typeof createScripts>;
}

interface CoreOptions extends AppOptions {
  onMigration?: StoreDeps["onMigration"];
  /** For a server, whose peers change at a reload. */
  isSecured?(eventType: string): boolean;
}

export async function openCore(options: CoreOptions, metrics = createMetrics()): Promise<Core> {
  const { settings, reloadSettings, clock = Date.now, log = createLog(settings.logs) } = options;
  await using started = new AsyncDisposableStack();
  const plugins = await openPlugins(settings, log, clock);
  started.defer(() => plugins.close());
  const scripts = createScripts({ settings, log, metrics, clock, pluginPatterns: plugins.patterns });

  markNewDataFolder(settings.home.data);
  const store = await openStore(settings, {
    log,
    metrics,
    folder: options.storeFolder,
    onMigration: options.onMigration,
  });
  started.defer(() => store.close());

  const geoSettings = followSettings(settings, reloadSettings, log);
  const geo = await openGeo({ dataFolder: settings.home.data, settings: geoSettings, log });
  started.defer(() => geo.close());

  const { host } = settings.mail;
  const mailer = started.use(host ? createMailer({ ...settings.mail, host }) : undefined);
  const engine = await openEngine({
    store,
    scripts,
    actions: builtInActions({
      locate: (address) => geo.locate(address),
      hasMailServer: mailer !== undefined,
      isSecured: options.isSecured ?? securedTypeTest(settings.peers),
    }),
    mailer,
    executors: plugins.executors,
    completeLocation: (properties) => geo.complete(properties),
    forgetElsewhere: () => transfer.forgetRejectedRows(),
    settings: settings.engine,
    protocol: settings.protocol,
    lifetimes: lifetimesOf(settings),
    limits: settings.http.limits,
    log,
    metrics,
    clock,
  });
  started.defer(() => engine.jobs.stop());
  const deployment = await plugins.install(engine, store.documents);
  const transfer: LazyCsv = lazyCsv({ engine, store, settings: settings.transfer, log, clock });
  started.defer(() => transfer.stop());
  const opened = started.move();
  return {
    engine,
    store,
    geo,
    deployment,
    transfer,
    plugins,
    scripts,
    [Symbol.asyncDispose]: () => opened.disposeAsync(),
  };
}

/** Builds and connects everything. If a part fails to start, those before it are closed again. */
export async function startApp(options: AppOptions): Promise<App> {
  const { settings, reloadSettings, clock = Date.now, log = createLog(settings.logs) } = options;
  await using started = new AsyncDisposableStack();
  let current = settings;
  const metrics = createMetrics();
  const security = createSecurity({ settings, log, metrics, clock });
  const isSecured = (eventType: string): boolean => security.policy().peers.isSecured(eventType);
  const notice = started.use(new MigrationNotice(settings.http));
  const core = started.use(await openCore({ ...options, log, isSecured, onMigration: notice.show }, metrics));
  const { engine, store, geo, deployment, transfer, plugins, scripts } = core;
  store.cluster.announce(nodeDescriber(settings.cluster));

  function health(): Health {
    const { fault, details } = store.health();
    const status = fault ? "failing" : "ok";
    return {
      status,
      store: { name: store.name, fault, ...details },
      geo: geo.health(),
      outbox: engine.outbox.health(),
    };
  }

  const service = { stopped: false };
  const visitorRoutes = publicRoutes({
    visits: engine.visits,
    robotVisits: settings.http.robots === "ignore" ? engine.dryRuns : undefined,
    personas: engine.personas,
    schemas: engine.schemas,
    protocol: settings.protocol,
    concealed: () => engine.compiler.current().propertyTypes.concealed,
    findProfile: (id) => engine.profiles.master(id),
    cookie: createProfileCookie(settings.cookie),
    limits: settings.http.limits,
    offeredFormats: settings.http.downloadFormats,
    visitorIds: () => current.security.visitorIds,
    sanitizeConditions: () => current.scripting.sanitizeConditions,
    health,
    clock,
  });
  const handle = createAccessControl({
    security,
    log,
    metrics,
    clock,
    publicRoutes: visitorRoutes.map((route) => ({
      ...route,
      handle(request, call) {
        if (service.stopped) throw new Unavailable("This node was stopped with unomi:stop in its SSH console");
        return route.handle(request, call);
      },
    })),
    healthCheck: healthCheckRoute(store, () => current.healthCheck),
    adminRoutes: adminRoutesOnFirstUse({
      engine,
      deployment,
      transfer,
      store,
      geo,
      settings: () => current,
      log,
      metrics,
      clock,
    }),
  });
  const shell = await listenForShell({ ...core, settings: () => current, service, security, metrics, log });
  started.defer(() => shell.stop());
  await notice[Symbol.asyncDispose]();
  const listeners = await listen({ settings, handle, log });
  started.defer(() => listeners.stop());
  engine.jobs.start();
  started.use(sharePlaces(geo, store, log));
  await transfer.start();

  const url = addressOf("http", settings.http.host, listeners.port);
  const secureUrl = listeners.securePort && addressOf("https", settings.http.host, listeners.securePort);
  const running = started.move();
  return {
    url,
    banner: [
      `contextd ${version} is serving ${url}${secureUrl ? ` and ${secureUrl}` : ""}`,
      `  Console  ${url}/console`,
      `  Shell    ${addressOf("ssh", shell.host, shell.port)}`,
      `  Store    ${describeStore(settings)}`,
      ...[describeProtocol(settings) ?? []].flat().map((text) => `  Protocol ${text}`),
      ...(plugins.names.length > 0 ? [`  Plugins  ${plugins.names.join(", ")}`] : []),
    ],
    engine,
    store,
    async reload(): Promise<void> {
      const next = reloadSettings();
      // The certificate goes first: only the TLS library can still refuse what was prepared.
      const swaps = [await listeners.prepareReload(next), scripts.prepareReload(next), security.prepareReload(next)];
      for (const swap of swaps) swap();
      engine.compiler.recompile();
      current = next;
      log.info("Reloaded users, peers, script lists and the certificate");
    },
    stop: () => running.disposeAsync(),
  };
}

/** A node that only serves visitors never loads the admin API. */
function adminRoutesOnFirstUse(deps: AdminDeps): Handler {
  let handler: Promise<Handler> | undefined;
  return async (request, call) => {
    handler ??= import("./http/admin/api.ts").then(({ adminRoutes }) => adminRoutes(deps));
    return (await handler)(request, call);
  };
}

function addressOf(scheme: string, host: string | undefined, port: number): string {
  const name = !host || host === "0.0.0.0" || host === "::" ? "localhost" : host;
  return `${scheme}://${name.includes(":") && !name.startsWith("[") ? `[${name}]` : name}:${port}`;
}
