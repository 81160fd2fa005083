import type { Database } from "bun:sqlite";
import type { Path } from "../../../conditions/predicate.ts";
import type { Value } from "../../../conditions/values.ts";
import { compileTest, valuesReader } from "../../../conditions/values.ts";
import { bucketsOf, StatisticsTally, termsOf } from "../../measures.ts";
import type { CoveredTerms, Selection, Statistics } from "../../store.ts";
import { countItems, NO_TIME, selectValue, TIME_PATHS } from "../tables/schema.ts";
import { Matches, READS_NOTHING } from "./matches.ts";
import type { QueryPlan } from "./plan.ts";
import { ANY_TIME, isSamePath } from "./plan.ts";
import type { Steps } from "./steps.ts";
import { TermCounts } from "./term-counts.ts";

export function* countMatches(database: Database, selection: Selection): Steps<number> {
  using matches = new Matches(database, selection, READS_NOTHING);
  const direct = matches.isSettled ? directCount(database, matches.plan, matches.excludedKeys) : undefined;
  if (direct !== undefined) return direct;
  let total = 0;
  yield* matches.prepare();
  yield* matches.tally((_, items) => {
    total += items;
  });
  return total;
}

/** Counting a whole table, or one key's entries, reads nothing but an index. */
function directCount(
  database: Database,
  { kind, lookup, from, to, ofType }: QueryPlan,
  excluded: number[],
): number | undefined {
  const select =
    "SELECT (SELECT count(*) FROM lookups WHERE key = ?1) + (SELECT count(*) FROM recent_lookups WHERE key = ?1)";
  const entriesOf = (key: number | undefined): number =>
    key === undefined ? 0 : (selectValue<number>(database, select, key) ?? 0);
  if (!lookup) {
    const isWhole = from === ANY_TIME.from && to === ANY_TIME.to && ofType.kind === "constant" && ofType.value;
    return isWhole && excluded.length <= 1 ? countItems(database, kind) - entriesOf(excluded[0]) : undefined;
  }
  if (lookup.pasts.length > 0 || lookup.keys.length > 2 || excluded.length > 0) return undefined;
  const [one = 0, other = 0] = lookup.keys.map(entriesOf);
  return one === 0 || other === 0 ? one + other : undefined;
}

function* tallyValues(
  database: Database,
  selection: Selection,
  path: Path,
  take: (values: Value[], items: number) => void,
): Steps {
  const search = valuesReader(path);
  using matches = new Matches(database, selection, { paths: [path], read: search });
  yield* matches.prepare();
  yield* matches.tally(take);
}

export function* commonestTerms(
  database: Database,
  selection: Selection,
  path: Path,
  limit: number,
): Steps<CoveredTerms> {
  using counts = new TermCounts(database);
  const coverage = { matching: 0, withValue: 0 };
  const isPresent = compileTest({ is: "present" });
  yield* tallyValues(database, selection, path, (values, items) => {
    for (const term of termsOf(values)) counts.add(term, items);
    coverage.matching += items;
    if (values.some(isPresent)) coverage.withValue += items;
  });
  return { terms: yield* counts.commonest(limit), coverage };
}

export function* histogramOf(
  database: Database,
  selection: Selection,
  path: Path,
  width: number,
): Steps<Map<number, number>> {
  const counts = new Map<number, number>();
  const startOf = (time: number): number => Math.floor(time / width) * width;
  const add = (start: number, items: number): void => void counts.set(start, (counts.get(start) ?? 0) + items);
  if (selection.kind !== "profile" && isSamePath(path, TIME_PATHS[selection.kind])) {
    using matches = new Matches(database, selection, READS_NOTHING);
    yield* matches.prepare();
    for (const span of matches.spans()) {
      const { items, least, most } = span;
      if (least === NO_TIME) continue;
      if (items && matches.isSettled && startOf(least) === startOf(most)) add(startOf(least), items);
      else matches.each(span, "item.time", (_, [time]) => add(startOf(Number(time)), 1));
      yield;
    }
  } else {
    yield* tallyValues(database, selection, path, (values, items) => {
      for (const start of bucketsOf(values, width)) add(start, items);
    });
  }
  return new Map([...counts].sort(([left], [right]) => left - right));
}

export function* statisticsOf(database: Database, selection: Selection, path: Path): Steps<Statistics> {
  const tally = new StatisticsTally();
  using matches = new Matches(database, selection, { paths: [path], read: valuesReader(path) });
  yield* matches.prepare();
  yield* matches.tally(
    (values, items) => tally.addValues(values, items),
    (number) => tally.addValues([number], 1),
  );
  return tally.result;
}
