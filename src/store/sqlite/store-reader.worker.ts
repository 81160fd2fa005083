import type { Path } from "../../conditions/predicate.ts";
import type { ItemKind } from "../../model/items.ts";
import type { Page, Paging, Statistics, Term } from "../store.ts";
import { serve } from "./remote.ts";
import { count, histogram, statistics, terms } from "./search/aggregates.ts";
import { page } from "./search/page.ts";
import type { Plan } from "./search/plan.ts";
import { type IdSlice, nextIds, textsOf } from "./search/scan.ts";
import type { Span } from "./search/walk.ts";
import { connectReader } from "./tables/connect.ts";
import { eventKeyOf } from "./tables/lookup-keys.ts";
import { registerFunctions } from "./where.ts";

/** Calls run side by side, a slice of each in turn. */
export interface Reader {
  page(plan: Plan, paging: Paging): Promise<Page<string>>;
  count(plan: Plan): Promise<number>;
  terms(plan: Plan, path: Path, limit: number): Promise<Term[]>;
  histogram(plan: Plan, path: Path, widthMs: number): Promise<Map<number, number>>;
  statistics(plan: Plan, path: Path): Promise<Statistics>;
  nextIds(plan: Plan, remaining: Span | undefined): Promise<IdSlice>;
  textsOf(kind: ItemKind, ids: string[]): string[];
  close(): void;
}

serve((path: string): Reader => {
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
