import { setTimeout as sleep } from "node:timers/promises";
import { InvalidInput } from "../../model/errors.ts";
import type { ItemKind, Items } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import type { Shard, Unread } from "../../store/elasticsearch/shards.ts";
import { readShard, unreadIn } from "../../store/elasticsearch/shards.ts";
import type { Checkpoint } from "../checkpoint.ts";
import type { ImportWriter } from "../import-writer.ts";
import type { MigrationCounts, ShowProgress } from "../report.ts";
import type { UnomiCluster, UnomiDocument } from "./cluster.ts";
import { READERS, readAlias } from "./items.ts";

interface Deps {
  cluster: UnomiCluster;
  writer: ImportWriter;
  checkpoint: Checkpoint;
  counts: MigrationCounts;
  showProgress: ShowProgress;
  signal: AbortSignal;
}

type Task = Unread & { kind: ItemKind | "profileAlias"; shard: Shard; after: number };

const LONGEST_WAIT_MS = 60_000;
const MOST_NAMED = 20;

/** Reads profiles, sessions and events from where the last run stopped. */
export class ItemCopier {
  private done = 0;

  private constructor(
    private readonly deps: Deps,
    private readonly tasks: readonly Task[],
    private readonly settledAt: number,
  ) {}

  static async survey(deps: Deps): Promise<ItemCopier> {
    const { cluster, checkpoint, signal } = deps;
    const tasks: Task[] = [];
    for (const kind of ["profile", "profileAlias", "session", "event"] as const) {
      for (const shard of await cluster.shardsOf(kind)) {
        signal.throwIfAborted();
        const after = Number(checkpoint.read("position", shard.name) ?? -1);
        tasks.push({ kind, shard, after, ...(await unreadIn(cluster.caller, shard, after)) });
      }
    }
    // A write can show before one with a lower number does. Two refreshes later, all up to `latest` are there.
    const refreshMs = Math.max(...tasks.map(({ shard }) => shard.refreshMs));
    return new ItemCopier(deps, tasks, performance.now() + Math.min(2 * refreshMs, LONGEST_WAIT_MS));
  }

  copy<K extends ItemKind>(kind: K, adapt: (item: Items[K]) => Items[K] = (item) => item): Promise<void> {
    this.deps.counts.add(kind, "written", 0);
    return this.eachBatch(kind, (hits) => {
      const own = hits.filter(({ _source }) => _source.itemType !== "persona");
      return this.deps.writer.write(kind, own.flatMap((hit) => this.read(kind, hit, READERS[kind])).map(adapt));
    });
  }

  /** After the profiles. Some versions give every profile an alias of its own id. */
  copyAliases(): Promise<void> {
    const { cluster, writer, counts } = this.deps;
    return this.eachBatch("profileAlias", async (hits) => {
      const living = await cluster.profilesAmong(hits.map(({ _id }) => _id));
      const others = hits.filter(({ _id, _source }) => !living.has(_id) && _id !== _source.profileID);
      counts.add("profileAlias", "omitted", hits.length - others.length);
      await writer.writeAliases(others.flatMap((hit) => this.read("profileAlias", hit, readAlias)));
    });
  }

  private async eachBatch(kind: Task["kind"], write: (hits: UnomiDocument[]) => Promise<void>): Promise<void> {
    const { cluster, checkpoint, showProgress, signal } = this.deps;
    const total = this.tasks.reduce((sum, { documents }) => sum + documents, 0);
    await sleep(Math.max(0, this.settledAt - performance.now()), undefined, { signal });
    for (const { shard, after, latest } of this.tasks.filter((task) => task.kind === kind)) {
      for await (const { hits, reached } of readingAhead(
        readShard<JsonObject>(cluster.caller, shard, { after, latest }),
      )) {
        signal.throwIfAborted();
        if (hits.length === 0) continue;
        await write(hits);
        // What came after the survey is taken too, but read again next time, as it may have had gaps.
        checkpoint.write("position", shard.name, String(Math.min(reached, latest)));
        this.done += hits.length;
        showProgress(this.done / total, `${this.done.toLocaleString("en")} items, now ${shard.index}`);
      }
    }
  }

  /** Those of earlier runs too, since one that was killed has told nobody. */
  unreadable(): string[] {
    const { count, named } = this.notedUnreadable();
    const more = count - named.length;
    return more > 0 ? [...named, `${more.toLocaleString("en")} more items could not be read.`] : named;
  }

  private read<T>(kind: string, hit: UnomiDocument, reader: (hit: UnomiDocument) => T): T[] {
    try {
      return [reader(hit)];
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error;
      const { count, named } = this.notedUnreadable();
      const line = `The ${kind} ${hit._id} in ${hit._index} could not be read, and was left out: ${error.message}.`;
      const note = { count: count + 1, named: [...named, line].slice(0, MOST_NAMED) };
      if (!named.includes(line)) this.deps.checkpoint.write("unreadable", "", JSON.stringify(note));
      this.deps.counts.add(kind, "omitted");
      return [];
    }
  }

  private notedUnreadable(): { count: number; named: string[] } {
    return JSON.parse(this.deps.checkpoint.read("unreadable", "") ?? '{"count":0,"named":[]}');
  }
}

/** Fetches the next batch while this one is being written. */
async function* readingAhead<T>(batches: AsyncGenerator<T>): AsyncGenerator<T> {
  for (let next = batches.next(); ; ) {
    const { done, value } = await next;
    if (done) return;
    next = batches.next();
    // Its failure is met at the next turn, and matters to nobody if there is none.
    next.catch(() => {});
    yield value;
  }
}
