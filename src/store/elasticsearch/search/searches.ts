import type { Path } from "../../../conditions/predicate.ts";
import type { ItemKind } from "../../../model/items.ts";
import type { Searches, Selection } from "../../store.ts";
import { clusterHistogram, clusterStatistics, clusterTerms } from "./aggregates.ts";
import type { Finder } from "./finder.ts";
import { clusterPage } from "./page.ts";
import { ALL, allQueries, NONE, without } from "./query.ts";
import { clusterReport } from "./report.ts";

/** `onAsked` hears of each path that is sorted by or aggregated. */
export function searchesOver(finder: Finder, onAsked: (kind: ItemKind, path: Path) => void = () => {}): Searches {
  return {
    scan: (selection) => finder.matches(selection),
    async *scanIds(selection: Selection): AsyncGenerator<string[]> {
      // A key that stands for a long id does not tell that id.
      const hashed = { prefix: { key: "#" } };
      for await (const part of finder.parts(selection)) {
        const exceptions = selection.kind === "profile" ? hashed : ALL;
        for await (const items of finder.rest(selection, part, exceptions)) yield items.map(({ itemId }) => itemId);
        const query = allQueries(part.sure, without(exceptions));
        if (query === NONE) continue;
        for await (const hits of finder.hits(selection, { query, _source: false })) yield hits.map(({ _id }) => _id);
      }
    },
    async count(selection: Selection): Promise<number> {
      let count = 0;
      for await (const part of finder.parts(selection)) {
        count += await finder.count(selection, part.sure);
        for await (const items of finder.rest(selection, part)) count += items.length;
      }
      return count;
    },
    search(selection, paging) {
      for (const { path, near } of paging.sort) if (!near) onAsked(selection.kind, path);
      return clusterPage(finder, selection, paging);
    },
    terms(selection, path, limit) {
      onAsked(selection.kind, path);
      return clusterTerms(finder, selection, path, limit);
    },
    histogram(selection, path, widthMs) {
      onAsked(selection.kind, path);
      return clusterHistogram(finder, selection, path, widthMs);
    },
    statistics(selection, path) {
      onAsked(selection.kind, path);
      return clusterStatistics(finder, selection, path);
    },
    report(question) {
      if (question.splitBy) onAsked("session", question.splitBy);
      if (question.value) onAsked("event", question.value);
      return clusterReport(finder, question);
    },
    // Every path is indexed.
    indexProfilesBy: async () => {},
  };
}
