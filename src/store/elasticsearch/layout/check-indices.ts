import type { Log } from "../../../ops/log.ts";
import { IndicesVanished } from "../faults.ts";
import type { RowCaller } from "../link.ts";
import type { FoundIndex, Index, IndexSettings } from "./indices.ts";
import { CLUSTER_FORMAT, checkFormat, createIndex, findIndices } from "./indices.ts";
import type { LayoutRecord } from "./layout.ts";
import { type IndexLayout, newLayout } from "./layout.ts";
import { format1Aliases } from "./migrate-format-1.ts";
import type { MonthlyKind } from "./months.ts";
import { isBygone, MONTHLY_KINDS, monthOf, OTHER_MONTHS, spanOfMonth } from "./months.ts";

interface CheckDeps {
  caller: RowCaller;
  settings: IndexSettings;
  layout: IndexLayout;
  log: Log;
}

type Found = Map<string, FoundIndex>;

/**
 * Sets a new cluster up, and otherwise sees that every index is there which should be. `known` is the installation
 * that this node last worked with. Gives the one that it has found.
 */
export async function checkIndices(deps: CheckDeps, known: string | undefined): Promise<string> {
  const { caller, settings, layout, log } = deps;
  const installation = await checkInstallation(deps, known);
  const isSetUp = await layout.load();
  const { months } = layout.record;
  // Listed after the record was read, since an index is made before it is recorded.
  const found = await findIndices(caller, settings.indexPrefix);
  for (const index of ["notices", "places", "outbox"] as const) {
    if (found.has(caller.aliasOf(index))) continue;
    if (isSetUp) log.warn("An index has vanished, and is made again", { index: caller.aliasOf(index) });
    await createIndex(caller, settings, index);
  }
  await (isSetUp ? checkItemIndices(deps, found, months) : setUp(deps, found));
  return installation;
}

/** The index of documents is made first, so any other without it means that it has vanished. */
async function checkInstallation(deps: CheckDeps, known: string | undefined): Promise<string> {
  const { caller, settings } = deps;
  const found = await findIndices(caller, settings.indexPrefix);
  const aliases = (["documents", "notices", "places", "profile"] as const).map((index) => caller.aliasOf(index));
  const own = [...aliases, ...format1Aliases(settings.indexPrefix).values()].flatMap((alias) => found.get(alias) ?? []);
  for (const index of own) checkFormat(index);
  const documents = found.get(caller.aliasOf("documents"));
  const isUnexpected = documents ? known && known !== documents.installation : known || own.length > 0;
  if (isUnexpected && !settings.acceptMissingIndices) {
    const fate = documents ? "is not the one that this node has worked with" : "has vanished";
    throw new IndicesVanished(`the index ${caller.aliasOf("documents")} ${fate}`);
  }
  if (!documents) {
    await createIndex(caller, settings, "documents");
    return checkInstallation(deps, undefined);
  }
  if (documents.installation) return documents.installation;
  // From here on, a node of format 1 that connects spools its visits.
  const body = { _meta: { contextd: CLUSTER_FORMAT, installation: documents.uuid } };
  await caller.call({ method: "PUT", path: `/${documents.name}/_mapping`, body });
  return documents.uuid;
}

async function setUp({ caller, settings, layout }: CheckDeps, found: Found): Promise<void> {
  const record = newLayout();
  await createIndex(caller, settings, "profile");
  for (const kind of MONTHLY_KINDS) {
    await createIndex(caller, settings, kind, OTHER_MONTHS);
    record.months[kind] = [...new Set([...monthsAmong(found, caller, kind), OTHER_MONTHS])];
  }
  const sources = [...format1Aliases(settings.indexPrefix)].flatMap(([kind, alias]) => {
    const index = found.get(alias);
    return index ? { kind, index: index.name } : [];
  });
  if (sources.length > 0) record.migration = { sources, positions: {} };
  await layout.create(record);
}

/** `expected` is what the record said before the indices were listed. */
async function checkItemIndices(deps: CheckDeps, found: Found, expected: LayoutRecord["months"]): Promise<void> {
  const { caller, settings, layout, log } = deps;
  const missing: [index: Index, month?: string][] = found.has(caller.aliasOf("profile")) ? [] : [["profile"]];
  const oldest: [MonthlyKind, string][] = [];
  for (const kind of MONTHLY_KINDS) {
    const gone = expected[kind].filter((month) => !found.has(caller.aliasOf(kind, month)));
    // Another node may have purged them just now.
    if (gone.length > 0) await layout.load();
    for (const [place, month] of gone.filter((each) => layout.record.months[kind].includes(each)).entries()) {
      const isOldest = isBygone(month) && layout.record.months[kind][place] === month;
      (isOldest ? oldest : missing).push([kind, month]);
    }
  }
  const names = missing.map((each) => caller.aliasOf(...each)).join(", ");
  if (names && !settings.acceptMissingIndices) throw new IndicesVanished(`${names} vanished from the cluster`);
  if (names) log.warn("Indices have vanished, and are made again, empty", { indices: names });
  for (const each of missing) await createIndex(caller, settings, ...each);
  for (const [kind, month] of oldest) {
    log.warn("The oldest month's index has been deleted, and counts as purged", { index: caller.aliasOf(kind, month) });
    await layout.dropBefore(kind, monthOf(spanOfMonth(month)[1]));
  }
  await layout.finishDropping();
}

function monthsAmong(found: Found, caller: RowCaller, kind: MonthlyKind): string[] {
  const months = [...found.keys()].map((name) => name.slice(-"2026.03".length));
  return months.filter((month) => /^\d{4}\.\d\d$/.test(month) && found.has(caller.aliasOf(kind, month))).sort();
}
