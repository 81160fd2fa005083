import type { Json } from "../model/json.ts";
import { parsePath, readPath } from "../model/path.ts";
import type { Clock } from "../model/time.ts";
import type { Log } from "../ops/log.ts";
import type { Metrics } from "../ops/metrics.ts";
import type { ScriptingSettings } from "./filters/expression-filter.ts";
import { type ItemName, itemIn } from "./library/items.ts";
import { plainPath } from "./plain-path.ts";
import { loadScriptPolicy, type PluginPatterns } from "./policy.ts";
import { createRefusalLog } from "./refusal-log.ts";
import { toJson } from "./runtime/convert.ts";
import { MVEL, OGNL } from "./runtime/dialects.ts";
import { Evaluator } from "./runtime/evaluate.ts";
import { RefusedWhileRunning, ScriptRun } from "./runtime/run.ts";
import {
  type Language,
  type PropertyLookup,
  type Script,
  ScriptError,
  type ScriptRefusal,
  type Scripts,
} from "./scripts.ts";

export interface ScriptsSetup {
  settings: ScriptingSettings;
  log: Log;
  metrics: Metrics;
  clock: Clock;
  pluginPatterns?: PluginPatterns;
}

export interface ReloadableScripts extends Scripts {
  /** Reads the lists again, or throws `OperatorError`. Every script follows them once the result is called. */
  prepareReload(settings: ScriptingSettings): () => void;
}

const DIALECTS = { mvel: MVEL, ognl: OGNL };

/** Throws `OperatorError` for a list that is missing or broken. */
export function createScripts({ settings, log, metrics, clock, pluginPatterns }: ScriptsSetup): ReloadableScripts {
  const plugins = pluginPatterns ?? { mvel: [], ognl: [] };
  const count = metrics.counter("scripts_refused_total", "Times that an expression was refused.", "layer");
  let policy = loadScriptPolicy(settings, plugins);
  let logOnce = createRefusalLog(log);

  function compile(language: Language, source: string, origin: string, root?: ItemName): Script {
    let judgedBy = policy;
    let decision = policy.judge(language, source);
    const report = (refusal: ScriptRefusal): ScriptError => {
      count(refusal.layer);
      logOnce(origin, source, refusal);
      return new ScriptError(`refused (${refusal.layer}): ${refusal.reason}`);
    };
    const currentRefusal = (): ScriptRefusal | undefined => {
      if (judgedBy !== policy) [judgedBy, decision] = [policy, policy.judge(language, source)];
      return decision.refusals[0];
    };
    if (decision.refusals[0]) report(decision.refusals[0]);
    return {
      source,
      refusal(): ScriptRefusal | undefined {
        const refusal = currentRefusal();
        if (refusal) logOnce(origin, source, refusal);
        return refusal;
      },
      run(scope): Json {
        const refusal = currentRefusal();
        if (refusal) throw report(refusal);
        const run = new ScriptRun(scope, root && itemIn(scope, root), clock, policy.types.refusedKinds);
        try {
          return toJson(
            decision.program ? new Evaluator(DIALECTS[language], run).value(decision.program.body) : null,
            run,
          );
        } catch (error) {
          throw error instanceof RefusedWhileRunning ? report(error.refusal) : error;
        }
      },
    };
  }

  function property(name: string, root: ItemName, origin: string): PropertyLookup {
    const plain = plainPath(name);
    if (plain) return { path: plain };
    const path = parsePath(name);
    const script = compile("ognl", name, origin, root);
    if (!path) return { script };
    // The look-up is always on, so a key that is spelt like code is still found.
    if (script.refusal()) return { path };
    return { script: { ...script, run: (scope) => readPath(scope[root], path) ?? script.run(scope) } };
  }

  return {
    mvel: (source, origin) => compile("mvel", source, origin),
    property,
    prepareReload(next) {
      const prepared = loadScriptPolicy(next, plugins);
      return () => {
        policy = prepared;
        logOnce = createRefusalLog(log);
      };
    },
  };
}
