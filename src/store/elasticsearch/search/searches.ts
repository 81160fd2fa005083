import type { ItemKind, Items } from "../../../model/items.ts";
import type { Searches, Selection } from "../../store.ts";
import { clusterHistogram, clusterStatistics, clusterTerms } from "./aggregates.ts";
import type { Finder } from "./finder.ts";
import { clusterPage } from "./page.ts";
import { translate } from "./translate.ts";

export function searchesOver(finder: Finder): Searches {
  const fresh = ({ kind }: Selection): Promise<void> => finder.refresh(kind);

  async function* scan<K extends ItemKind>(selection: Selection<K>): AsyncGenerator<Items[K][]> {
    await fresh(selection);
    yield* finder.matches(selection);
  }

  return {
    scan,
    async *scanIds(selection: Selection): AsyncGenerator<string[]> {
      for await (const items of scan(selection)) yield items.map(({ itemId }) => itemId);
    },
    async count(selection: Selection): Promise<number> {
      await fresh(selection);
      let count = await finder.count(selection.kind, translate(selection).sure);
      for await (const items of finder.matches(selection, true)) count += items.length;
      return count;
    },
    search: (selection, paging) => fresh(selection).then(() => clusterPage(finder, selection, paging)),
    terms: (selection, path, limit) => fresh(selection).then(() => clusterTerms(finder, selection, path, limit)),
    histogram: (selection, path, widthMs) =>
      fresh(selection).then(() => clusterHistogram(finder, selection, path, widthMs)),
    statistics: (selection, path) => fresh(selection).then(() => clusterStatistics(finder, selection, path)),
    // Every path is indexed.
    indexProfilesBy: async () => {},
  };
}
