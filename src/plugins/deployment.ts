import type { SaveOptions } from "../engine/catalog/catalog.ts";
import { patchSchema } from "../engine/catalog/patches.ts";
import type { Engine } from "../engine/engine.ts";
import { type DefinitionKind, definitionSchemas } from "../model/definition-kinds.ts";
import { InvalidInput, messageOf } from "../model/errors.ts";
import { type JsonObject, sameJson } from "../model/json.ts";
import { parse } from "../model/schema.ts";
import type { Log } from "../ops/log.ts";
import type { Documents } from "../store/store.ts";
import { definitionKey, type PluginDefinition } from "./definitions.ts";

/** Each definition as its plugin shipped it when it was last loaded. A difference from that is an administrator's. */
const COLLECTION = "pluginDefinition";

/** Start-up does not wait for stored profiles to follow a new segment. */
const AT_START = { waitMs: 0 };

/** Brings plugins' definitions into the catalog. */
export class Deployment {
  constructor(
    readonly definitions: readonly PluginDefinition[],
    private readonly engine: Pick<Engine, "catalog" | "patches">,
    private readonly documents: Documents,
    private readonly log: Log,
  ) {}

  /** Loads what is new or has changed in the plugins, and leaves an administrator's edits and deletions alone. */
  async catchUp(): Promise<void> {
    const patches = this.definitions.filter(({ kind }) => kind === "patch");
    let waiting = this.definitions.filter(({ kind }) => kind !== "patch");
    let faults = await this.updateEach(waiting);
    // A definition may build on one whose file comes later.
    while (faults.size > 0 && faults.size < waiting.length) {
      waiting = [...faults.keys()];
      faults = await this.updateEach(waiting);
    }
    for (const [{ kind, id, source }, reason] of [...faults, ...(await this.updateEach(patches))]) {
      this.log.error("A plugin's definition was not loaded", { kind, id, source, reason });
    }
  }

  /** Loads the plugin's version over whatever is there, or applies a patch again. Throws `InvalidInput`. */
  async deploy(definition: PluginDefinition, options: SaveOptions = {}): Promise<void> {
    const { kind, json, plugin } = definition;
    if (kind === "patch") return this.engine.patches.apply(parse(patchSchema, json), { ...options, force: true });
    await this.engine.catalog.save(kind, json, options);
    await this.documents.put(COLLECTION, definitionKey(definition), { plugin, shipped: json });
  }

  /** Removes the definition. It does not come back at the next start. */
  async undeploy({ kind, id }: PluginDefinition, options: SaveOptions = {}): Promise<void> {
    if (kind === "patch") throw new InvalidInput("a patch cannot be undone; deploy the definition that it changed");
    await this.engine.catalog.remove(kind, id, options);
  }

  /** Gives the reason for each that failed. */
  private async updateEach(definitions: readonly PluginDefinition[]): Promise<Map<PluginDefinition, string>> {
    const faults = new Map<PluginDefinition, string>();
    for (const definition of definitions) {
      await this.update(definition).catch((error: unknown) => faults.set(definition, messageOf(error)));
    }
    return faults;
  }

  private async update(definition: PluginDefinition): Promise<void> {
    const { kind, id, json, source } = definition;
    if (kind === "patch") return this.engine.patches.apply(parse(patchSchema, json), AT_START);
    const record = await this.documents.get(COLLECTION, definitionKey(definition));
    if (sameJson(record?.shipped, json)) return;
    // The catalog stores a document for whatever was saved, and none for a built-in definition as it was shipped.
    const untouched = record ? this.holds(kind, id, record.shipped) : !(await this.documents.get(kind, id));
    if (untouched || this.holds(kind, id, json)) return this.deploy(definition, AT_START);
    this.log.warn("A definition was changed on the server, so the plugin's version is not loaded", {
      kind,
      id,
      source,
    });
  }

  private holds(kind: DefinitionKind, id: string, shipped: unknown): boolean {
    const current: JsonObject | undefined = this.engine.catalog.get(kind, id);
    return current !== undefined && sameJson(current, definitionSchemas[kind].safeParse(shipped).data);
  }
}
