import * as z from "zod";
import { patchSchema } from "../engine/catalog/patches.ts";
import { type DefinitionKind, definitionSchemas } from "../model/definition-kinds.ts";
import { listOf } from "../model/definitions.ts";
import { messageOf } from "../model/errors.ts";
import type { JsonObject } from "../model/json.ts";
import { jsonObject, parse } from "../model/schema.ts";
import { decodeTextOrRefuse, parseJson } from "../model/text.ts";
import type { Log } from "../ops/log.ts";
import type { Bundle, Resource } from "./bundles.ts";

type PluginDefinitionKind = DefinitionKind | "patch";

/** A definition as a plugin ships it. */
export interface PluginDefinition {
  plugin: string;
  kind: PluginDefinitionKind;
  id: string;
  /** The file that it came from. */
  source: string;
  json: JsonObject;
}

/** The folders of `META-INF/cxs/`, in an order in which each can build on those before it. */
const FOLDERS = new Map<string, PluginDefinitionKind>([
  ["properties", "propertyType"],
  ["conditions", "conditionType"],
  ["actions", "actionType"],
  ["campaigns", "campaign"],
  ["goals", "goal"],
  ["experiences", "experience"],
  ["scoring", "scoring"],
  ["segments", "segment"],
  ["rules", "rule"],
  ["personas", "persona"],
  ["patches", "patch"],
]);

/** Lists are read elsewhere. The others describe Unomi's store and console, and nothing is lost without them. */
const NO_DEFINITIONS = /^(expressions\/(mvel|ognl)\.json$|mappings\/|values\/|tags\/)/;

/** Fixed, so that a persona's session is the same at every start. */
const UNDATED = "2020-01-01T00:00:00Z";
const personaFileSchema = z.object({ persona: jsonObject, sessions: listOf(jsonObject) });

/** The definitions of all plugins, in the order to load them in. A faulty one is logged and left out. */
export function definitionsOf(bundles: readonly Bundle[], log: Log): PluginDefinition[] {
  const found = new Map<string, PluginDefinition>();
  for (const { name, resources } of bundles) {
    for (const definition of resources.flatMap((resource) => read(name, resource, log))) {
      const { kind, id, source } = definition;
      const first = found.get(definitionKey(definition));
      if (first)
        log.warn("Two plugin files define one id; the first counts", { kind, id, first: first.source, source });
      else found.set(definitionKey(definition), definition);
    }
  }
  const definitions = [...found.values()];
  return inLoadingOrder([...definitions, ...impliedActionTypes(bundles, definitions)]);
}

export function definitionKey({ kind, id }: Pick<PluginDefinition, "kind" | "id">): string {
  return `${kind}/${id}`;
}

function inLoadingOrder(definitions: PluginDefinition[]): PluginDefinition[] {
  const order = [...FOLDERS.values()];
  const rank = ({ kind }: PluginDefinition): number => order.indexOf(kind === "personaSession" ? "persona" : kind);
  return definitions.sort((a, b) => rank(a) - rank(b));
}

function read(plugin: string, { path, source, bytes }: Resource, log: Log): PluginDefinition[] {
  if (NO_DEFINITIONS.test(path)) return [];
  const [folder = "", ...below] = path.split("/");
  const kind = FOLDERS.get(folder);
  if (!kind) {
    log.warn("A plugin's file is in no folder that is read", { source });
    return [];
  }
  const define = (kind: PluginDefinitionKind, json: JsonObject): PluginDefinition => {
    const { itemId } = parse<{ itemId: string }>(kind === "patch" ? patchSchema : definitionSchemas[kind], json);
    return { plugin, kind, id: itemId, source, json };
  };
  try {
    const json = parse(jsonObject, parseJson(decodeTextOrRefuse(bytes)));
    // As in Unomi, `properties/sessions/...` says what a property type is for, unless its file does.
    if (kind === "propertyType" && below.length > 1) json.target ||= below[0];
    if (kind !== "persona") return [define(kind, json)];
    const { persona, sessions } = parse(personaFileSchema, json);
    const owner = define("persona", persona);
    const defineSession = (session: JsonObject, index: number): PluginDefinition =>
      define("personaSession", { itemId: `${owner.id}-${index}`, timeStamp: UNDATED, ...session, profileId: owner.id });
    return [owner, ...sessions.map(defineSession)];
  } catch (error) {
    log.error("A plugin's definition cannot be read, and is left out", { source, reason: messageOf(error) });
    return [];
  }
}

/** The names under which an action's file serves. The second lets it stand in for a Groovy script. */
export function executorNames(name: string): string[] {
  return [name, `groovy:${name}`];
}

/** An action's file needs no definition beside it: `award.ts` gives `awardAction`. */
function impliedActionTypes(bundles: readonly Bundle[], written: readonly PluginDefinition[]): PluginDefinition[] {
  const types = written.filter(({ kind }) => kind === "actionType");
  const files = bundles.flatMap(({ name: plugin, actionFiles }) =>
    Array.from(actionFiles, ([name, source]) => ({ plugin, name, source })),
  );
  return files
    .filter(({ name }, index) => files.findIndex((file) => file.name === name) === index)
    .map(({ plugin, name, source }): PluginDefinition => {
      const id = name.endsWith("Action") ? name : `${name}Action`;
      return { plugin, kind: "actionType", id, source, json: { metadata: { id, name }, actionExecutor: name } };
    })
    .filter(({ id, json }) => {
      const names: unknown[] = executorNames(String(json.actionExecutor));
      return !types.some((type) => type.id === id || names.includes(type.json.actionExecutor));
    });
}
