import { messageOf } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import { parse } from "../../model/schema.ts";
import type { Log } from "../../ops/log.ts";
import type { Documents } from "../../store/store.ts";
import { Turns } from "../work/turns.ts";
import { DEFINITION_KINDS, type DefinitionKind, type Definitions, definitionSchemas } from "./kinds.ts";

export type BuiltIns = { [K in DefinitionKind]?: Definitions[K][] };

interface Entry<K extends DefinitionKind> {
  definition: Definitions[K];
  /** Differs at every save. */
  revision: string;
}

export interface DefinitionReader {
  /** Definitions are shared: copy one before changing it. */
  get<K extends DefinitionKind>(kind: K, id: string): Definitions[K] | undefined;
  list<K extends DefinitionKind>(kind: K): Definitions[K][];
}

/**
 * Every definition, in memory and in the store. Built-in ones are not stored, so a new version can improve them: a
 * stored one of the same id takes their place, and a document with no definition marks one as deleted.
 */
export class Shelves implements DefinitionReader {
  /** Rises at every change. */
  version = 0;
  private readonly shelves: { [K in DefinitionKind]?: Map<string, Entry<K>> } = {};

  /** A load that overlapped a save would put the shelf back as it was before it. */
  private readonly turns = new Turns();

  constructor(
    private readonly documents: Documents,
    private readonly builtIns: BuiltIns,
    private readonly log: Log,
  ) {}

  async loadAll(): Promise<void> {
    await Promise.all(DEFINITION_KINDS.map((kind) => this.load(kind)));
  }

  load(kind: DefinitionKind): Promise<void> {
    return this.turns.run(kind, async () => this.restock(kind, await this.documents.list(kind)));
  }

  get<K extends DefinitionKind>(kind: K, id: string): Definitions[K] | undefined {
    return this.shelf(kind).get(id)?.definition;
  }

  list<K extends DefinitionKind>(kind: K): Definitions[K][] {
    return Array.from(this.shelf(kind).values(), (entry) => entry.definition);
  }

  revision(kind: DefinitionKind, id: string): string | undefined {
    return this.shelf(kind).get(id)?.revision;
  }

  isBuiltIn(kind: DefinitionKind, id: string): boolean {
    return this.builtInsOf(kind).some((definition) => definition.itemId === id);
  }

  put<K extends DefinitionKind>(kind: K, definition: Definitions[K]): Promise<void> {
    return this.turns.run(kind, async () => {
      const entry = { definition, revision: Bun.randomUUIDv7() };
      await this.documents.put(kind, definition.itemId, entry);
      this.shelf(kind).set(definition.itemId, entry);
      this.version++;
    });
  }

  remove(kind: DefinitionKind, id: string): Promise<void> {
    return this.turns.run(kind, async () => {
      if (this.isBuiltIn(kind, id)) await this.documents.put(kind, id, {});
      else await this.documents.remove(kind, id);
      this.shelf(kind).delete(id);
      this.version++;
    });
  }

  private restock<K extends DefinitionKind>(kind: K, stored: ReadonlyMap<string, JsonObject>): void {
    const shelf = this.shelf(kind);
    const before = new Map(shelf);
    shelf.clear();
    for (const definition of this.builtInsOf(kind)) shelf.set(definition.itemId, { definition, revision: "built-in" });
    for (const [id, document] of stored) {
      const known = before.get(id);
      const entry = known && known.revision === document.revision ? known : this.read(kind, id, document);
      if (entry) shelf.set(id, entry);
      else shelf.delete(id);
    }
    this.version++;
  }

  private read<K extends DefinitionKind>(kind: K, id: string, document: JsonObject): Entry<K> | undefined {
    if (!document.definition) return undefined;
    try {
      return { definition: parse(definitionSchemas[kind], document.definition), revision: String(document.revision) };
    } catch (error) {
      this.log.error("A stored definition cannot be read, and is left out", { kind, id, reason: messageOf(error) });
      return undefined;
    }
  }

  private builtInsOf<K extends DefinitionKind>(kind: K): Definitions[K][] {
    return this.builtIns[kind] ?? [];
  }

  private shelf<K extends DefinitionKind>(kind: K): Map<string, Entry<K>> {
    const shelves: { [P in K]?: Map<string, Entry<P>> } = this.shelves;
    const shelf = shelves[kind] ?? new Map<string, Entry<K>>();
    shelves[kind] = shelf;
    return shelf;
  }
}
