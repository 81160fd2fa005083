import { isDefinitionKind } from "../engine/catalog/kinds.ts";
import { LEDGER, Ledger } from "../engine/segments/ledger.ts";
import { eachId } from "../engine/work/each-id.ts";
import type { JsonObject } from "../model/json.ts";
import type { Store } from "../store/store.ts";
import { EXPORTS, IMPORTS } from "./collections.ts";
import type { SqliteSource } from "./migrate-source.ts";
import { Landing } from "./moving/landing.ts";
import { Logbook } from "./moving/logbook.ts";
import { type MoveReport, type ShowProgress, Tally } from "./moving/tally.ts";

export interface Migration {
  source: SqliteSource;
  target: Store;
  /** Where the logbook is kept between runs. */
  folder: string;
  showProgress: ShowProgress;
  signal: AbortSignal;
}

const KINDS = ["profile", "session", "event"] as const;

/** Goes on where it stopped. If the source has been written to since, all of it is read again, to catch up. */
export async function migrate({ source, target, folder, showProgress, signal }: Migration): Promise<MoveReport> {
  using logbook = await Logbook.open(folder, target.documents, "sqlite");
  const report: MoveReport = { tally: new Tally(), attention: [] };
  const landing = new Landing(target, logbook, report.tally);
  const positionOf = (kind: string): number => Number(logbook.read("position", `${source.edition}/${kind}`) ?? 0);

  async function copyCollection(collection: string, documents: Map<string, JsonObject>): Promise<void> {
    const present = await target.documents.list(collection);
    const copy = async (id: string): Promise<void> => {
      const theirs = documents.get(id) ?? {};
      const sides = { ours: contentOf(collection, present.get(id)), theirs: contentOf(collection, theirs) };
      const outcome = await landing.landDocument(collection, id, sides, () =>
        target.documents.put(collection, id, theirs),
      );
      if (outcome !== "kept" || !(isDefinitionKind(collection) || [IMPORTS, EXPORTS].includes(collection))) return;
      report.attention.push(`The ${collection} ${id} was changed in Elasticsearch, and stays so.`);
    };
    await eachId([[...documents.keys()]], copy, signal);
  }

  showProgress(undefined, "definitions");
  const collections = source.collections();
  for (const [name, documents] of collections) if (name !== LEDGER) await copyCollection(name, documents);

  const total = KINDS.reduce((sum, kind) => sum + source.countAfter(kind, positionOf(kind)), 0);
  let done = 0;
  for (const kind of KINDS) {
    report.tally.add(kind, "written", 0);
    for (const { items, reached } of source.read(kind, positionOf(kind))) {
      signal.throwIfAborted();
      await landing.land(kind, items);
      logbook.write("position", `${source.edition}/${kind}`, String(reached));
      done += items.length;
      showProgress(done / total, `${done.toLocaleString("en")} items, now ${kind}s`);
    }
  }

  // The first node that starts then checks each segment and plan against the profiles, wherever those came from.
  const ledger = new Ledger(target.documents);
  const keys = new Set([...(collections.get(LEDGER)?.keys() ?? []), ...(await target.documents.list(LEDGER)).keys()]);
  await eachId([[...keys]], (key) => ledger.invalidate(key));
  // Running nodes keep counts of past events, and this is what makes them read those anew.
  await target.scrub();
  await logbook.seal();
  return report;
}

/** A definition's revision differs at every save, even of the same definition. */
function contentOf(collection: string, document: JsonObject | undefined): JsonObject | undefined {
  return document && isDefinitionKind(collection) ? { definition: document.definition } : document;
}
