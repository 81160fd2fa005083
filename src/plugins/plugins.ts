import type { Executor } from "../actions/action.ts";
import type { Settings } from "../config/settings.ts";
import type { Engine } from "../engine/engine.ts";
import { messageOf } from "../model/errors.ts";
import type { Clock } from "../model/time.ts";
import type { Log } from "../ops/log.ts";
import type { PluginPatterns } from "../scripting/policy.ts";
import type { Documents } from "../store/store.ts";
import { ActionHost, type ActionLimits } from "./action-host.ts";
import { type Bundle, patternsOf, readBundles } from "./bundles.ts";
import { definitionsOf, executorNames } from "./definitions.ts";
import { Deployment } from "./deployment.ts";
import { pluginExecutor } from "./executor.ts";
import { reportMissingCode } from "./missing-code.ts";

export interface Plugins {
  readonly names: readonly string[];
  /** For the expression filter. */
  readonly patterns: PluginPatterns;
  /** For the engine. */
  readonly executors: ReadonlyMap<string, Executor>;
  /** Loads the definitions into an engine that was given `executors`, and reports the code that is missing. */
  install(engine: Pick<Engine, "catalog" | "patches" | "compiler">, documents: Documents): Promise<Deployment>;
  close(): Promise<void>;
}

/** Reads the plugins' folder. Only a broken list of expressions stops start-up; any other fault is logged. */
export async function openPlugins(
  { home, scripting }: Pick<Settings, "home" | "scripting">,
  log: Log,
  clock: Clock,
): Promise<Plugins> {
  const bundles = await readBundles(home.plugins, log);
  const patterns = patternsOf(bundles);
  const definitions = definitionsOf(bundles, log);
  const hosts = await openHosts(bundles, scripting.pluginLimits, log);
  const executors = new Map<string, Executor>();
  for (const [name, host] of hosts) {
    for (const alias of executorNames(name)) executors.set(alias, pluginExecutor(host, clock));
  }
  return {
    names: bundles.map(({ name }) => name),
    patterns,
    executors,
    async install(engine, documents): Promise<Deployment> {
      const deployment = new Deployment(definitions, engine, documents, log);
      await deployment.catchUp();
      if (bundles.length > 0) reportMissingCode(bundles, definitions, engine.compiler.current().registry, log);
      return deployment;
    },
    close: async (): Promise<void> => void (await Promise.all(Array.from(hosts.values(), (host) => host.close()))),
  };
}

async function openHosts(bundles: readonly Bundle[], limits: ActionLimits, log: Log): Promise<Map<string, ActionHost>> {
  const files = new Map<string, string>();
  for (const [action, file] of bundles.flatMap(({ actionFiles }) => [...actionFiles])) {
    const first = files.get(action);
    if (first) log.warn("Two plugins have an action of one name; the first counts", { action, first, file });
    else files.set(action, file);
  }
  const hosts = new Map<string, ActionHost>();
  await Promise.all(
    Array.from(files, async ([action, file]) => {
      try {
        hosts.set(action, await ActionHost.open(file, limits, log));
      } catch (error) {
        log.error("A plugin's action cannot be loaded", { action, file, reason: messageOf(error) });
      }
    }),
  );
  return hosts;
}
