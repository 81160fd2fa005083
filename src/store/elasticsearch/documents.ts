import { randomInt } from "node:crypto";
import type { Settings } from "../../config/settings.ts";
import type { JsonObject } from "../../model/json.ts";
import { fromJsonText } from "../../model/json.ts";
import { Unreachable } from "../offline.ts";
import type { Collections, Documents } from "../store.ts";
import { ClusterConnection } from "./connection.ts";
import { Rejected } from "./faults.ts";
import { allHits, searchIndex } from "./hits.ts";
import { aliasOf, documentIdOf } from "./layout/indices.ts";
import type { Link } from "./link.ts";
import type { LocalFile } from "./local/local-file.ts";
import { Rows, type Version } from "./rows.ts";

/** `stamp` is drawn anew at each write, so a collection's stamps add up to a number that changes when it does. */
type Source = { collection: string; stamp: number; entry: string };
type Entry = [id: string, document: JsonObject];
type Sums = { found: { buckets: { key: string; stamps: { value: number } }[] } };

const SUMS = {
  size: 0,
  aggs: { found: { terms: { field: "collection", size: 10_000 }, aggs: { stamps: { sum: { field: "stamp" } } } } },
};

/** Documents in the cluster, with a copy of all of them on this node's disk for when it is down. */
export class SharedDocuments implements Documents {
  private readonly rows: Rows<Source>;
  private readonly listeners: ((collection: string) => void)[] = [];
  /** A listener that comes late has still to hear of these. */
  private readonly everChanged = new Set<string>();
  /** By collection: this node's writes that are under way, and when one last began. */
  private readonly writes = new Map<string, { running: Set<Promise<unknown>>; begun: number }>();
  private isOpen = false;

  constructor(
    private readonly link: Link,
    private readonly file: LocalFile,
  ) {
    this.rows = new Rows(link, { refresh: true });
  }

  async list(collection: string): Promise<Map<string, JsonObject>> {
    await this.copy(collection).catch(unlessUnreachable);
    const select = this.file.database.query<Source, [string]>(
      "SELECT entry FROM documents WHERE collection = ? ORDER BY key",
    );
    return new Map(select.all(collection).map(({ entry }): Entry => fromJsonText(entry)));
  }

  async get(collection: string, id: string): Promise<JsonObject | undefined> {
    const key = keyIn(collection, id);
    const select = "SELECT entry FROM documents WHERE collection = ? AND key = ?";
    const found = await this.rows.read({ index: "documents", key }).then(
      (row) => row?.source,
      (error) =>
        unlessUnreachable(error) ?? this.file.database.query<Source, [string, string]>(select).get(collection, key),
    );
    return found ? documentIn(found) : undefined;
  }

  async put(collection: string, id: string, document: JsonObject): Promise<void> {
    await this.write(collection, id, sourceOf(collection, id, document));
  }

  async putIf(
    collection: string,
    id: string,
    document: JsonObject,
    accepts: (stored?: JsonObject) => boolean,
  ): Promise<boolean> {
    const source = sourceOf(collection, id, document);
    for (;;) {
      const row = await this.rows.read({ index: "documents", key: keyIn(collection, id) });
      // The write that came first may be this very one, from a request whose answer was lost.
      if (row?.source.stamp === source.stamp) return true;
      if (!accepts(row && documentIn(row.source))) return false;
      if (await this.write(collection, id, source, row?.version ?? null)) return true;
    }
  }

  async remove(collection: string, id: string): Promise<void> {
    await this.write(collection, id, undefined);
  }

  watch(listener: (collection: string) => void): void {
    this.listeners.push(listener);
    for (const collection of this.everChanged) listener(collection);
  }

  /** Brings the local copy up to date, at the cost of one small search if it is. */
  async poll(): Promise<void> {
    const { aggregations } = await searchIndex<never, Sums>(this.link, this.link.aliasOf("documents"), SUMS, {
      longRunning: false,
    });
    const there = new Map(aggregations.found.buckets.map(({ key, stamps }) => [key, stamps.value]));
    const here = this.localSums();
    const differing = [...new Set([...there.keys(), ...here.keys()])].filter(
      (name) => there.get(name) !== here.get(name),
    );
    await Promise.all(differing.map((collection) => this.copy(collection)));
  }

  /** From here on, a difference from the local copy is news to whoever has read it. */
  open(): void {
    this.isOpen = true;
  }

  /** Returns whether the basis held. */
  private write(collection: string, id: string, source: Source | undefined, basis?: Version | null): Promise<boolean> {
    const key = keyIn(collection, id);
    const writes = this.writesTo(collection);
    const writing = this.rows.write({ index: "documents", key, source, basis }).then(async (version) => {
      if (!version) return false;
      await this.file.write(() => {
        this.file.database.query("DELETE FROM documents WHERE collection = ? AND key = ?").run(collection, key);
        if (source) this.insert(key, source);
      });
      return true;
    });
    writes.begun++;
    writes.running.add(writing);
    return writing.finally(() => writes.running.delete(writing));
  }

  /** A listing that overlaps one of this node's writes could undo it, and is made again. */
  private async copy(collection: string): Promise<void> {
    const writes = this.writesTo(collection);
    while (writes.running.size > 0) await Promise.allSettled(writes.running);
    const begun = writes.begun;
    const query = { term: { collection } };
    const hits = (await Array.fromAsync(allHits<Source>(this.link, this.link.aliasOf("documents"), { query }))).flat();
    if (writes.begun !== begun) return this.copy(collection);
    if (hits.reduce((sum, { _source }) => sum + _source.stamp, 0) === (this.localSums().get(collection) ?? 0)) return;
    await this.file.write(() => {
      this.file.database.query("DELETE FROM documents WHERE collection = ?").run(collection);
      for (const { _id, _source } of hits) this.insert(_id, _source);
    });
    if (!this.isOpen) return;
    this.everChanged.add(collection);
    for (const listener of this.listeners) listener(collection);
  }

  private insert(key: string, { collection, stamp, entry }: Source): void {
    this.file.database.query("INSERT INTO documents VALUES (?, ?, ?, ?)").run(collection, key, stamp, entry);
  }

  private localSums(): Map<string, number> {
    const select = "SELECT collection, sum(stamp) AS stamp FROM documents GROUP BY collection";
    return new Map(
      this.file.database
        .query<Source, []>(select)
        .all()
        .map(({ collection, stamp }) => [collection, stamp]),
    );
  }

  private writesTo(collection: string): { running: Set<Promise<unknown>>; begun: number } {
    const writes = this.writes.get(collection) ?? { running: new Set(), begun: 0 };
    this.writes.set(collection, writes);
    return writes;
  }
}

/** Signs in, reads them all and writes nothing. A cluster that no node has used yet has none. */
export async function readSharedDocuments(settings: Settings["elasticsearch"]): Promise<Collections> {
  const connection = new ClusterConnection(settings);
  const collections: Collections = new Map();
  try {
    for await (const hits of allHits<Source>(connection, aliasOf(settings.indexPrefix, "documents"), {
      query: { exists: { field: "collection" } },
    })) {
      for (const { collection, entry } of hits.map(({ _source }) => _source)) {
        collections.set(collection, (collections.get(collection) ?? new Map()).set(...fromJsonText<Entry>(entry)));
      }
    }
  } catch (error) {
    if (!(error instanceof Rejected && error.status === 404)) throw error;
  } finally {
    connection.close();
  }
  return collections;
}

function sourceOf(collection: string, id: string, document: JsonObject): Source {
  return { collection, stamp: randomInt(1, 2 ** 31), entry: JSON.stringify([id, document]) };
}

function documentIn({ entry }: Source): JsonObject {
  return fromJsonText<Entry>(entry)[1];
}

function keyIn(collection: string, id: string): string {
  return documentIdOf(JSON.stringify([collection, id]));
}

function unlessUnreachable(error: unknown): undefined {
  if (!(error instanceof Unreachable)) throw error;
}
