import type { Path } from "../../../conditions/predicate.ts";
import type { ItemKind } from "../../../model/items.ts";
import { serve } from "../../../runtime/worker.ts";
import type { Page, Paging, Statistics, Term } from "../../store.ts";
import { connectReader } from "../tables/connect.ts";
import { eventKeyOf } from "../tables/lookup-keys.ts";
import { count, histogram, statistics, terms } from "./aggregates.ts";
import { page } from "./page.ts";
import type { QueryPlan } from "./plan.ts";
import type { TextBatch } from "./scan.ts";
import { type IdSlice, nextIds, textsOf } from "./scan.ts";
import type { RowSpan } from "./walk.ts";
import { registerFunctions } from "./where.ts";

/** Calls run side by side, a slice of each in turn. */
export interface StoreReader {
  page(plan: QueryPlan, paging: Paging): Promise<Page<string>>;
  count(plan: QueryPlan): Promise<number>;
  terms(plan: QueryPlan, path: Path, limit: number): Promise<Term[]>;
  histogram(plan: QueryPlan, path: Path, widthMs: number): Promise<Map<number, number>>;
  statistics(plan: QueryPlan, path: Path): Promise<Statistics>;
  nextIds(plan: QueryPlan, remaining: RowSpan | undefined): Promise<IdSlice>;
  textsOf(kind: ItemKind, ids: string[]): TextBatch;
  close(): void;
}

serve((path: string): StoreReader => {
  const database = connectReader(path);
  registerFunctions(database);
  database.function("event_key", { deterministic: true }, (id: string | null) => (id === null ? null : eventKeyOf(id)));
  return {
    page: (...parameters) => page(database, ...parameters),
    count: (plan) => count(database, plan),
    terms: (...parameters) => terms(database, ...parameters),
    histogram: (...parameters) => histogram(database, ...parameters),
    statistics: (...parameters) => statistics(database, ...parameters),
    nextIds: (...parameters) => nextIds(database, ...parameters),
    textsOf: (...parameters) => textsOf(database, ...parameters),
    close: () => database.close(),
  };
});
