import { Unavailable } from "../../../model/errors.ts";
import type { ItemKind } from "../../../model/items.ts";
import { fromJsonText } from "../../../model/json.ts";
import type { MigrationProgress } from "../../store.ts";
import { IndicesVanished } from "../faults.ts";
import type { Hit } from "../hits.ts";
import { batchSizeOf, refreshIndices } from "../hits.ts";
import type { Envelope, ItemRows } from "../item-rows.ts";
import type { RowCaller } from "../link.ts";
import { timeOfItem } from "../search/index-item.ts";
import type { Shard } from "../shards.ts";
import { readShard, shardsIn, unreadIn } from "../shards.ts";
import type { FoundIndex } from "./indices.ts";
import { deleteIndex, findIndices } from "./indices.ts";
import type { IndexLayout } from "./layout.ts";
import { isMonthly } from "./months.ts";

// Format 1 has one index for each kind, and the same `doc` and `marks` in each row. Its other indices are kept.

export function format1Aliases(prefix: string): Map<ItemKind, string> {
  return new Map((["profile", "session", "event"] as const).map((kind) => [kind, `${prefix}.${kind}s`]));
}

interface MigrationDeps {
  caller: RowCaller;
  prefix: string;
  layout: IndexLayout;
  items: ItemRows;
  signal: AbortSignal;
  onProgress(progress: MigrationProgress): void;
}

/** Copies every item, and then deletes the old indices. Any node can go on where another has stopped. */
export async function copyFormat1(deps: MigrationDeps): Promise<void> {
  const { caller, prefix, layout, signal } = deps;
  await layout.load();
  const { sources = [], positions = {} } = layout.record.migration ?? {};
  const found = await findIndices(caller, prefix);
  const tasks: { kind: ItemKind; shard: Shard; after: number; latest: number }[] = [];
  const progress = { items: 0, of: 0 };
  for (const { kind, index } of sources) {
    if (!found.has(index) && positions[index] === undefined)
      throw new IndicesVanished(`the index ${index} has vanished`);
    if (!found.has(index)) continue;
    await closeToWrites(caller, index, format1Aliases(prefix).get(kind) ?? "", found);
    for (const shard of await shardsIn(caller, index)) {
      const after = positions[shard.name] ?? -1;
      const { documents, latest } = await unreadIn(caller, shard, after);
      progress.of += documents;
      tasks.push({ kind, shard, after, latest });
    }
  }
  const note = (name: string, position: number): Promise<void> =>
    layout.change(({ migration }) => void Object.assign(migration?.positions ?? {}, { [name]: position }));
  for (const { kind, shard, after, latest } of tasks) {
    const request = { _source: ["doc", "marks"], size: batchSizeOf(kind) };
    for await (const { hits, reached } of readShard<Envelope>(caller, shard, { after, latest }, request)) {
      signal.throwIfAborted();
      await Promise.all(hits.map((hit) => copyRow(deps, kind, hit)));
      await note(shard.name, reached);
      progress.items += hits.length;
      deps.onProgress({ ...progress });
    }
  }
  signal.throwIfAborted();
  if (progress.items !== progress.of) throw new Unavailable(`${progress.items} of ${progress.of} items were read`);
  await refreshIndices(caller, `${prefix}.*`);
  for (const { index } of sources) {
    await note(index, 0);
    await deleteIndex(caller, index);
  }
  await layout.change((record) => delete record.migration);
}

/** Without its alias, a node of format 1 that is still running takes the cluster for down, and spools its visits. */
async function closeToWrites(
  caller: RowCaller,
  index: string,
  alias: string,
  found: Map<string, FoundIndex>,
): Promise<void> {
  if (found.has(alias)) await caller.call({ method: "DELETE", path: `/${index}/_alias/${alias}`, longRunning: true });
  // This waits for the writes that are under way.
  await caller.call({ method: "PUT", path: `/${index}/_block/write`, longRunning: true });
  await refreshIndices(caller, index);
}

async function copyRow({ layout, items }: MigrationDeps, kind: ItemKind, hit: Hit<Envelope>): Promise<void> {
  const month = isMonthly(kind)
    ? await layout.place(kind, timeOfItem(fromJsonText(hit._source.doc)), false)
    : undefined;
  // A row that is there was copied by an earlier run.
  await items.write({ index: kind, key: hit._id, month }, hit._source, null);
}
