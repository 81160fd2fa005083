import type { Settings } from "../../config/settings.ts";
import type { Engine } from "../../engine/engine.ts";
import { classifierKey } from "../../engine/segments/classifier.ts";
import { IS_ABSORBED } from "../../engine/transactions/find-master.ts";
import { Unavailable } from "../../model/errors.ts";
import type { Profile } from "../../model/items.ts";
import { eachId } from "../../runtime/each-id.ts";
import type { Store } from "../../store/store.ts";
import { Checkpoint } from "../checkpoint.ts";
import { ImportWriter } from "../import-writer.ts";
import { MigrationCounts, type MigrationReport, type ShowProgress } from "../report.ts";
import type { UnomiCluster } from "./cluster.ts";
import { ItemCopier } from "./copy-items.ts";
import { importDefinitions } from "./definitions.ts";
import { findLeftBehind, foreseePurge, reviewDefinitions } from "./warnings.ts";

export interface UnomiImport {
  cluster: UnomiCluster;
  engine: Engine;
  store: Store;
  /** Where the checkpoint is kept between runs. */
  folder: string;
  settings: Settings;
  showProgress: ShowProgress;
  signal: AbortSignal;
}

const PROTOCOL_ADVICE =
  "The source is Unomi 2 or 3. Set contextd.protocol=2, so that its clients find what they expect.";

/** Every step can be repeated, so a run after a crash and a run to catch up are the same thing. */
export async function importUnomi(deps: UnomiImport): Promise<MigrationReport> {
  const { cluster, engine, store, showProgress, signal } = deps;
  using checkpoint = await Checkpoint.open(deps.folder, store.documents, "unomi");
  const report: MigrationReport = { counts: new MigrationCounts(), warnings: [] };
  const writer = new ImportWriter(engine.transactions, checkpoint, report.counts);
  const copier = await ItemCopier.survey({ ...deps, writer, checkpoint, counts: report.counts });

  showProgress(undefined, "definitions");
  const imported = await importDefinitions({
    ...deps,
    catalog: engine.catalog,
    documents: store.documents,
    writer,
    report,
  });
  // The job that saving a segment starts must be over before profiles are written behind its back.
  await updateSegments(deps);
  await copier.copy("profile", (profile) => withKnownResults(profile, engine));
  await copier.copyAliases();
  const absorbed = {
    kind: "profile",
    where: IS_ABSORBED,
    now: Date.now(),
  } as const;
  // Leaves each as a bare pointer to its master, or on its own again if the master is gone.
  await eachId(store.scanIds(absorbed), (id) => engine.profiles.master(id), signal);
  await copier.copy("session");
  await copier.copy("event");

  // Running nodes keep counts of past events, and this is what makes them read those anew.
  if (store.name === "elasticsearch") await store.scrub();
  await engine.segmentJob.redo("segment");
  await engine.segmentJob.redo("scoring");
  await updateSegments(deps);
  await checkpoint.markStore();

  report.warnings.push(
    ...reviewDefinitions(engine, imported),
    ...(await findLeftBehind(cluster)),
    ...copier.unreadable(),
    ...(await foreseePurge(engine.queries, deps.settings)),
    ...(cluster.isOfUnomi2 && deps.settings.protocol === 1 ? [PROTOCOL_ADVICE] : []),
  );
  return report;
}

/** Unomi leaves deleted segments and scoring plans on profiles, where no job here would look for them. */
function withKnownResults(profile: Profile, { compiler }: Pick<Engine, "compiler">): Profile {
  const { byKey } = compiler.current().classifiers;
  const segments = [...new Set(profile.segments)].filter((id) => byKey.has(classifierKey("segment", id)));
  const scores = Object.entries(profile.scores).filter(([id]) => byKey.has(classifierKey("scoring", id)));
  return { ...profile, segments, scores: Object.fromEntries(scores) };
}

async function updateSegments({ engine, store, showProgress, signal }: UnomiImport): Promise<void> {
  while (engine.segmentJob.behind().length > 0) {
    signal.throwIfAborted();
    const { fault, details } = store.health();
    const problem = fault ?? details.problem;
    if (problem) throw new Unavailable(String(problem));
    showProgress(undefined, "working out segments and scores");
    await engine.segmentJob.settle(500);
  }
}
