import { EXPORTS, IMPORTS } from "../csv/collections.ts";
import { APPLIED_VERSIONS, AppliedVersions } from "../engine/segments/applied-versions.ts";
import { Transactions } from "../engine/transactions/transactions.ts";
import { isDefinitionKind } from "../model/definition-kinds.ts";
import type { JsonObject } from "../model/json.ts";
import { eachId } from "../runtime/each-id.ts";
import type { SqliteSnapshot } from "../store/sqlite/snapshot.ts";
import type { Store } from "../store/store.ts";
import { Checkpoint } from "./checkpoint.ts";
import { ImportWriter } from "./import-writer.ts";
import { MigrationCounts, type MigrationReport, type ShowProgress } from "./report.ts";

export interface Migration {
  source: SqliteSnapshot;
  target: Store;
  /** Where the checkpoint is kept between runs. */
  folder: string;
  showProgress: ShowProgress;
  signal: AbortSignal;
}

const KINDS = ["profile", "session", "event"] as const;

/** Goes on where it stopped. If the source has been written to since, all of it is read again, to catch up. */
export async function migrate({ source, target, folder, showProgress, signal }: Migration): Promise<MigrationReport> {
  using checkpoint = await Checkpoint.open(folder, target.documents, "sqlite");
  const report: MigrationReport = { counts: new MigrationCounts(), warnings: [] };
  const writer = new ImportWriter(new Transactions(target, Date.now), checkpoint, report.counts);
  const positionOf = (kind: string): number => Number(checkpoint.read("position", `${source.edition}/${kind}`) ?? 0);

  async function copyCollection(collection: string, documents: Map<string, JsonObject>): Promise<void> {
    const present = await target.documents.list(collection);
    const copy = async (id: string): Promise<void> => {
      const theirs = documents.get(id) ?? {};
      const sides = { ours: contentOf(collection, present.get(id)), theirs: contentOf(collection, theirs) };
      const outcome = await writer.writeDocument(collection, id, sides, () =>
        target.documents.put(collection, id, theirs),
      );
      if (outcome !== "kept" || !(isDefinitionKind(collection) || [IMPORTS, EXPORTS].includes(collection))) return;
      report.warnings.push(`The ${collection} ${id} was changed in Elasticsearch, and stays so.`);
    };
    await eachId([[...documents.keys()]], copy, signal);
  }

  showProgress(undefined, "definitions");
  const collections = source.collections();
  for (const [name, documents] of collections) if (name !== APPLIED_VERSIONS) await copyCollection(name, documents);

  const total = KINDS.reduce((sum, kind) => sum + source.countAfter(kind, positionOf(kind)), 0);
  let done = 0;
  for (const kind of KINDS) {
    report.counts.add(kind, "written", 0);
    for (const { items, reached } of source.read(kind, positionOf(kind))) {
      signal.throwIfAborted();
      await writer.write(kind, items);
      checkpoint.write("position", `${source.edition}/${kind}`, String(reached));
      done += items.length;
      showProgress(done / total, `${done.toLocaleString("en")} items, now ${kind}s`);
    }
  }

  // Not a second time, when the cluster may have sent them.
  if (!checkpoint.read("position", `${source.edition}/outbox`)) {
    for (const messages of source.messages()) await target.commit([], undefined, messages);
    checkpoint.write("position", `${source.edition}/outbox`, "all");
  }

  // The first node that starts then checks each segment and scoring plan against the profiles, wherever those came from.
  const appliedVersions = new AppliedVersions(target.documents);
  const keys = new Set([
    ...(collections.get(APPLIED_VERSIONS)?.keys() ?? []),
    ...(await target.documents.list(APPLIED_VERSIONS)).keys(),
  ]);
  await eachId([[...keys]], (key) => appliedVersions.invalidate(key));
  // Running nodes keep counts of past events, and this is what makes them read those anew.
  await target.scrub();
  await checkpoint.markStore();
  return report;
}

/** A definition's revision differs at every save, even of the same definition. */
function contentOf(collection: string, document: JsonObject | undefined): JsonObject | undefined {
  return document && isDefinitionKind(collection) ? { definition: document.definition } : document;
}
