import type { Settings } from "../../config/settings.ts";
import type { Engine } from "../../engine/engine.ts";
import { IS_ABSORBED } from "../../engine/profiles/find-master.ts";
import { classifierKey } from "../../engine/segments/classifier.ts";
import { eachId } from "../../engine/work/each-id.ts";
import { Unavailable } from "../../model/errors.ts";
import type { Profile } from "../../model/items.ts";
import type { Store } from "../../store/store.ts";
import { Landing } from "../moving/landing.ts";
import { Logbook } from "../moving/logbook.ts";
import { type MoveReport, type ShowProgress, Tally } from "../moving/tally.ts";
import { findLeftBehind, foreseePurge, reviewDefinitions } from "./attention.ts";
import type { UnomiCluster } from "./cluster.ts";
import { ItemCopier } from "./copy-items.ts";
import { importDefinitions } from "./definitions.ts";

export interface UnomiImport {
  cluster: UnomiCluster;
  engine: Engine;
  store: Store;
  /** Where the logbook is kept between runs. */
  folder: string;
  purge: Settings["engine"]["purge"];
  showProgress: ShowProgress;
  signal: AbortSignal;
}

/** Every step can be repeated, so a run after a crash and a run to catch up are the same thing. */
export async function importUnomi(needs: UnomiImport): Promise<MoveReport> {
  const { cluster, engine, store, showProgress, signal } = needs;
  using logbook = await Logbook.open(needs.folder, store.documents, "unomi");
  const report: MoveReport = { tally: new Tally(), attention: [] };
  const landing = new Landing(store, logbook, report.tally);
  const copier = await ItemCopier.survey({ ...needs, landing, logbook, tally: report.tally });

  showProgress(undefined, "definitions");
  const imported = await importDefinitions({
    ...needs,
    catalog: engine.catalog,
    documents: store.documents,
    landing,
    report,
  });
  // The job that saving a segment starts must be over before profiles are written behind its back.
  await placeProfiles(needs);
  await copier.copy("profile", (profile) => withKnownResults(profile, engine));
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
  await engine.reclassification.redo("segment");
  await engine.reclassification.redo("scoring");
  await placeProfiles(needs);
  await logbook.seal();

  report.attention.push(
    ...reviewDefinitions(engine, imported),
    ...(await findLeftBehind(cluster)),
    ...copier.unreadable(),
    ...(await foreseePurge(engine.queries, needs.purge)),
  );
  return report;
}

/** Unomi leaves deleted segments and plans on profiles, where no job here would look for them. */
function withKnownResults(profile: Profile, { programs }: Pick<Engine, "programs">): Profile {
  const { byKey } = programs.current().classifiers;
  const segments = [...new Set(profile.segments)].filter((id) => byKey.has(classifierKey("segment", id)));
  const scores = Object.entries(profile.scores).filter(([id]) => byKey.has(classifierKey("scoring", id)));
  return { ...profile, segments, scores: Object.fromEntries(scores) };
}

async function placeProfiles({ engine, store, showProgress, signal }: UnomiImport): Promise<void> {
  while (engine.reclassification.behind().length > 0) {
    signal.throwIfAborted();
    const { fault, details } = store.health();
    const problem = fault ?? details.problem;
    if (problem) throw new Unavailable(String(problem));
    showProgress(undefined, "working out segments and scores");
    await engine.reclassification.settle(500);
  }
}
