import { allHits, ONLY_IDS, searchIndex } from "./hits.ts";
import type { IndexLayout } from "./layout/layout.ts";
import type { MonthlyKind } from "./layout/months.ts";
import { monthOf, spanOfMonth } from "./layout/months.ts";
import type { Link } from "./link.ts";
import { Rows } from "./rows.ts";
import { DATE_FIELD_RANGE } from "./search/index-item.ts";
import type { Refreshes } from "./search/refreshes.ts";

interface PurgeDeps {
  link: Link;
  layout: IndexLayout;
  refreshes: Refreshes;
}

/** Deletes the indices of whole months, and the rest item by item. Gives how many went. */
export async function removeItemsBefore(
  { link, layout, refreshes }: PurgeDeps,
  kind: MonthlyKind,
  time: number,
  signal: AbortSignal,
): Promise<number> {
  await refreshes.force(kind);
  const end = Math.min(Math.max(time, DATE_FIELD_RANGE.first), DATE_FIELD_RANGE.last);
  // Visitors are writing to this month's index.
  const firstKept = monthOf(Math.max(Math.min(end, Date.now()), 0));
  const query = { range: { timeStamp: { lt: new Date(end).toISOString() } } };
  const rows = new Rows(link);
  let removed = 0;
  for (const month of layout.record.months[kind].filter((each) => spanOfMonth(each)[0] < end)) {
    const alias = link.aliasOf(kind, month);
    if (month < firstKept) {
      // A month that has lost a shard cannot be counted, and must go all the same.
      const found = await searchIndex(link, alias, { size: 0, track_total_hits: true }).catch(() => undefined);
      removed += found?.hits.total?.value ?? 0;
      continue;
    }
    for await (const hits of allHits(link, alias, { query, _source: false }, ONLY_IDS)) {
      signal.throwIfAborted();
      await rows.removeAll(hits.map(({ _id }) => ({ index: kind, month, key: _id })));
      removed += hits.length;
    }
  }
  signal.throwIfAborted();
  await layout.dropBefore(kind, firstKept);
  await refreshes.force(kind);
  return removed;
}
