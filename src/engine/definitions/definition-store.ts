import type { DefinitionReader } from "../../model/definition-kinds.ts";
import {
  DEFINITION_KINDS,
  type DefinitionKind,
  type Definitions,
  definitionSchemas,
} from "../../model/definition-kinds.ts";
import { messageOf } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import { parse } from "../../model/schema.ts";
import type { Log } from "../../ops/log.ts";
import { KeyedMutex } from "../../runtime/keyed-mutex.ts";
import type { Documents } from "../../store/store.ts";

export type BuiltIns = { [K in DefinitionKind]?: Definitions[K][] };

interface Entry<K extends DefinitionKind> {
  definition: Definitions[K];
  /** Differs at every save. */
  revision: string;
}

/**
 * Every definition, in memory and in the store. Built-in ones are not stored, so a new version can improve them: a
 * stored one of the same id takes their place, and a document with no definition marks one as deleted.
 */
export class DefinitionStore implements DefinitionReader {
  /** Rises at every change. */
  version = 0;
  private readonly definitions: { [K in DefinitionKind]?: Map<string, Entry<K>> } = {};

  /** A load that overlapped a save would put the definitions back as they were before it. */
  private readonly mutex = new KeyedMutex();

  constructor(
    private readonly documents: Documents,
    private readonly builtIns: BuiltIns,
    private readonly log: Log,
  ) {}

  async loadAll(): Promise<void> {
    await Promise.all(DEFINITION_KINDS.map((kind) => this.load(kind)));
  }

  load(kind: DefinitionKind): Promise<void> {
    return this.mutex.run(kind, async () => this.replaceAll(kind, await this.documents.list(kind)));
  }

  /** Takes up what another node has only just saved under this id. */
  async refresh(kind: DefinitionKind, id: string): Promise<void> {
    const revision = this.revisionIn(kind, id, await this.documents.get(kind, id));
    if (revision !== this.revision(kind, id)) await this.load(kind);
  }

  get<K extends DefinitionKind>(kind: K, id: string): Definitions[K] | undefined {
    return this.entries(kind).get(id)?.definition;
  }

  list<K extends DefinitionKind>(kind: K): Definitions[K][] {
    return Array.from(this.entries(kind).values(), (entry) => entry.definition);
  }

  revision(kind: DefinitionKind, id: string): string | undefined {
    return this.entries(kind).get(id)?.revision;
  }

  isBuiltIn(kind: DefinitionKind, id: string): boolean {
    return this.builtInsOf(kind).some((definition) => definition.itemId === id);
  }

  /** Returns false, and stores nothing, if another node has left a revision that `accepts` turns down. */
  put<K extends DefinitionKind>(
    kind: K,
    definition: Definitions[K],
    accepts?: (revision: string | undefined) => boolean,
  ): Promise<boolean> {
    const { documents } = this;
    const { itemId: id } = definition;
    return this.mutex.run(kind, async () => {
      const entry = { definition, revision: Bun.randomUUIDv7() };
      if (!accepts || !documents.putIf) await documents.put(kind, id, entry);
      else if (!(await documents.putIf(kind, id, entry, (stored) => accepts(this.revisionIn(kind, id, stored)))))
        return false;
      this.entries(kind).set(id, entry);
      this.version++;
      return true;
    });
  }

  remove(kind: DefinitionKind, id: string): Promise<void> {
    return this.mutex.run(kind, async () => {
      if (this.isBuiltIn(kind, id)) await this.documents.put(kind, id, {});
      else await this.documents.remove(kind, id);
      this.entries(kind).delete(id);
      this.version++;
    });
  }

  private revisionIn(kind: DefinitionKind, id: string, stored: JsonObject | undefined): string | undefined {
    if (!stored) return this.isBuiltIn(kind, id) ? "built-in" : undefined;
    return stored.definition ? String(stored.revision) : undefined;
  }

  private replaceAll<K extends DefinitionKind>(kind: K, stored: ReadonlyMap<string, JsonObject>): void {
    const entries = this.entries(kind);
    const before = new Map(entries);
    entries.clear();
    for (const definition of this.builtInsOf(kind))
      entries.set(definition.itemId, { definition, revision: "built-in" });
    for (const [id, document] of stored) {
      const known = before.get(id);
      const entry = known && known.revision === document.revision ? known : this.read(kind, id, document);
      if (entry) entries.set(id, entry);
      else entries.delete(id);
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

  private entries<K extends DefinitionKind>(kind: K): Map<string, Entry<K>> {
    const definitions: { [P in K]?: Map<string, Entry<P>> } = this.definitions;
    const entries = definitions[kind] ?? new Map<string, Entry<K>>();
    definitions[kind] = entries;
    return entries;
  }
}
