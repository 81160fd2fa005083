import type { Catalog } from "../../engine/catalog/catalog.ts";
import { type DefinitionKind, type Definitions, definitionSchemas } from "../../model/definition-kinds.ts";
import { InvalidInput } from "../../model/errors.ts";
import { isObject, type Json, type JsonObject } from "../../model/json.ts";
import { parse } from "../../model/schema.ts";
import { parseJson } from "../../model/text.ts";
import type { Documents } from "../../store/store.ts";
import type { ImportWriter } from "../import-writer.ts";
import type { MigrationReport } from "../report.ts";
import type { UnomiCluster, UnomiDocument } from "./cluster.ts";
import { isUnomisOwn } from "./defaults.ts";

/** Each builds only on those before it. */
export const IMPORTED_KINDS: readonly DefinitionKind[] = [
  "scope",
  "jsonSchema",
  "propertyType",
  "conditionType",
  "actionType",
  "userList",
  "campaign",
  "campaignevent",
  "goal",
  "scoring",
  "segment",
  "rule",
  "persona",
  "personaSession",
];

export type ImportedDefinitions = [kind: DefinitionKind, id: string];

interface Deps {
  cluster: UnomiCluster;
  catalog: Catalog;
  documents: Documents;
  writer: ImportWriter;
  report: MigrationReport;
  signal: AbortSignal;
}

/** Gives those that stand here as they do in Unomi. One that cannot be put in force is stored all the same. */
export async function importDefinitions({
  cluster,
  catalog,
  documents,
  writer,
  report,
  signal,
}: Deps): Promise<ImportedDefinitions[]> {
  const imported: ImportedDefinitions[] = [];
  const derivedRules = new Set<string>();

  async function bring(kind: DefinitionKind, theirs: Definitions[DefinitionKind]): Promise<void> {
    const id = theirs.itemId;
    const ours = catalog.get(kind, id);
    // The catalog stores a document for whatever was saved, and none for a built-in definition as it was shipped.
    const untouched = ours && catalog.isBuiltIn(kind, id) && !(await documents.get(kind, id)) ? ours : undefined;
    const save = (): Promise<unknown> => catalog.save(kind, theirs, { unchecked: true, waitMs: 0 });
    const outcome = await writer.writeDocument(kind, id, { ours, theirs, untouched }, save);
    if (outcome === "kept") {
      report.warnings.push(`The ${kind} ${id} was ${ours ? "saved differently" : "deleted"} here, and stays so.`);
      return;
    }
    imported.push([kind, id]);
    if (catalog.isBuiltIn(kind, id)) {
      report.warnings.push(`The ${kind} ${id} is not as Unomi ships it, so it has replaced the built-in one.`);
    }
  }

  for (const kind of IMPORTED_KINDS) {
    for (const stored of await cluster.all(kind)) {
      signal.throwIfAborted();
      if (kind === "goal") derivedRules.add(`${stored._id}StartEvent`).add(`${stored._id}TargetEvent`);
      if (kind === "campaign") derivedRules.add(`${stored._id}EntryEvent`);
      const definition = read(kind, stored, report.warnings);
      if (definition && !isUnomisOwn(kind, definition, { catalog, derivedRules })) await bring(kind, definition);
      else report.counts.add(kind, "omitted");
    }
  }
  // What was imported has been patched already, so a plugin must not patch it again.
  for (const { _id, _source } of await cluster.all("patch")) {
    const isApplied = _source.lastApplication && imported.some(([, id]) => id === _source.patchedItemId);
    if (isApplied && !(await documents.get("patch", _id))) await documents.put("patch", _id, _source);
  }
  return imported;
}

function read<K extends DefinitionKind>(
  kind: K,
  { _id, _source }: UnomiDocument,
  warnings: string[],
): Definitions[K] | undefined {
  const metadata = isObject(_source.metadata) ? _source.metadata : {};
  try {
    // Every event would otherwise meet the fault.
    if (kind === "jsonSchema" && !isObject(parseJson(String(_source.schema))))
      throw new InvalidInput("is no object", "schema");
    return parse(definitionSchemas[kind], {
      ...withoutGeneratedKeys(_source),
      itemId: _id,
      metadata: { ...metadata, id: _id },
    });
  } catch (error) {
    if (!(error instanceof InvalidInput)) throw error;
    warnings.push(`The ${kind} ${_id} cannot be read, and was left out: ${error.message}.`);
    return undefined;
  }
}

/** An action's key stays: it names the property in which a rule of the operator's own keeps its count. */
function withoutGeneratedKeys(object: JsonObject): JsonObject {
  const clean = (value: Json): Json =>
    Array.isArray(value) ? value.map(clean) : isObject(value) ? withoutGeneratedKeys(value) : value;
  return Object.fromEntries(
    Object.entries(object)
      .filter(([key]) => key !== "generatedPropertyKey")
      .map(([key, value]) => [key, key === "actions" || value === undefined ? value : clean(value)]),
  );
}
