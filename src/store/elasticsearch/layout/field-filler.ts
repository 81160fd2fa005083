import { LRUCache } from "lru-cache";
import type { Path } from "../../../conditions/predicate.ts";
import { ALWAYS } from "../../../conditions/predicate.ts";
import { messageOf } from "../../../model/errors.ts";
import type { ItemKind } from "../../../model/items.ts";
import { HOUR_MS } from "../../../model/time.ts";
import type { Log } from "../../../ops/log.ts";
import { batchSizeOf } from "../hits.ts";
import type { ItemRows } from "../item-rows.ts";
import type { Finder } from "../search/finder.ts";
import { allQueries, without } from "../search/query.ts";
import { hashOf, Tag } from "../search/terms.ts";
import { isTagged, lacksFields } from "../search/typed-fields.ts";

const MOST_WAITING = 100;

/** Gives typed fields to a path that has been asked about, and writes again the items that were stored without. */
export class FieldFiller {
  private readonly waiting = new Map<string, { kind: ItemKind; path: Path }>();
  private readonly filled = new LRUCache<string, true>({ max: 1000, ttl: HOUR_MS });
  private running: Promise<void> | undefined;

  constructor(
    private readonly items: ItemRows,
    private readonly finder: Finder,
    private readonly signal: AbortSignal,
    private readonly log: Log,
  ) {}

  /** It works in the background. What a stop or a failure leaves undone is done when the path is next asked about. */
  readonly ask = (kind: ItemKind, path: Path): void => {
    const name = kind + hashOf(path);
    if (path.length === 0 || this.filled.has(name) || this.waiting.size >= MOST_WAITING) return;
    this.waiting.set(name, { kind, path });
    this.running ??= this.fillAll().finally(() => {
      this.running = undefined;
    });
  };

  async stopped(): Promise<void> {
    await this.running;
  }

  private async fillAll(): Promise<void> {
    for (const [name, { kind, path }] of this.waiting) {
      try {
        if (await this.fill(kind, path)) this.filled.set(name, true);
      } catch (error) {
        if (!this.signal.aborted) this.log.warn("Stored items were not indexed anew", { reason: messageOf(error) });
      }
      this.waiting.delete(name);
    }
  }

  /** Returns whether the path has fields. One that no item holds, such as a misspelt one, takes up no room. */
  private async fill(kind: ItemKind, path: Path): Promise<boolean> {
    const { items, finder, signal } = this;
    const hasFields = (): boolean => items.layout.typingOf(kind).typed.has(hashOf(path));
    const query = allQueries(lacksFields(path), without(isTagged(path, Tag.object, Tag.inexact)));
    const body = { query, _source: false, size: batchSizeOf(kind) };
    for await (const hits of finder.hits({ kind, where: ALWAYS, now: 0 }, body)) {
      signal.throwIfAborted();
      if (!hasFields()) await items.layout.addPaths(kind, "asked", [hashOf(path)]);
      if (!hasFields()) break;
      const rewrite = async (key: string): Promise<void> => {
        const row = await items.read({ index: kind, key });
        // Whoever has written it meanwhile has given it its fields. A row that is held is about to be written.
        if (row && !row.source.hold) await items.write({ index: kind, key, month: row.month }, row.source, row.version);
      };
      await Promise.all(hits.map(({ _id }) => rewrite(_id)));
    }
    return hasFields();
  }
}
