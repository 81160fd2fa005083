import type { BuiltInAction, Executor } from "../../actions/action.ts";
import type { Protocol } from "../../config/protocol.ts";
import type { Log } from "../../ops/log.ts";
import type { Scripts } from "../../scripting/scripts.ts";
import type { Documents } from "../../store/store.ts";
import { builtInDefinitions } from "../definitions/built-ins.ts";
import { DefinitionStore } from "../definitions/definition-store.ts";
import { AppliedVersions } from "../segments/applied-versions.ts";
import { DefinitionCompiler } from "./definition-compiler.ts";

interface DefinitionsOptions {
  documents: Documents;
  scripts: Scripts;
  actions: readonly BuiltInAction[];
  /** What plugins add, by the name that an action type gives as its `actionExecutor`. */
  executors?: ReadonlyMap<string, Executor>;
  protocol?: Protocol;
  log: Log;
}

interface LoadedDefinitions {
  definitions: DefinitionStore;
  appliedVersions: AppliedVersions;
  compiler: DefinitionCompiler;
  reload(): Promise<unknown>;
}

export async function loadDefinitions(options: DefinitionsOptions): Promise<LoadedDefinitions> {
  const { documents, scripts, actions, log } = options;
  const definitions = new DefinitionStore(documents, builtInDefinitions(actions, options.protocol ?? 1), log);
  const appliedVersions = new AppliedVersions(documents);
  const reload = (): Promise<unknown> => Promise.all([definitions.loadAll(), appliedVersions.load()]);
  await reload();
  const builtIn = actions.map(({ type, prepare }) => [type.actionExecutor, prepare] as const);
  const executors = new Map([...builtIn, ...(options.executors ?? [])]);
  const compiler = new DefinitionCompiler(definitions, scripts, executors, appliedVersions, log);
  return { definitions, appliedVersions, compiler, reload };
}
