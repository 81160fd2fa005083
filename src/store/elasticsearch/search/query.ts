export type DslQuery = object;

/**
 * Whatever matches `sure` passes a predicate, and whatever passes matches `maybe`. They are one object where the
 * cluster knows the answer. What lies between them is judged by the closure.
 */
export interface QueryBounds {
  sure: DslQuery;
  maybe: DslQuery;
}

export const ALL: DslQuery = { match_all: {} };
export const NONE: DslQuery = { match_none: {} };
export const UNKNOWN: QueryBounds = { sure: NONE, maybe: ALL };

export const exactly = (query: DslQuery): QueryBounds => ({ sure: query, maybe: query });
export const hasTerm = (terms: string[]): DslQuery => (terms.length > 0 ? { terms: { terms } } : NONE);
export const hasKey = (values: readonly string[]): DslQuery => (values.length > 0 ? { ids: { values } } : NONE);
export const hasPrefix = (prefix: string): DslQuery => ({ prefix: { terms: prefix } });

/** `candidates` finds the further items that may pass. */
export function withCandidates(sure: DslQuery, ...candidates: DslQuery[]): QueryBounds {
  const further = some(...candidates);
  return further === NONE ? exactly(sure) : { sure, maybe: some(sure, further) };
}

export function allQueries(...queries: DslQuery[]): DslQuery {
  if (queries.includes(NONE)) return NONE;
  const filter = queries.filter((query) => query !== ALL);
  return filter.length > 1 ? { bool: { filter } } : (filter[0] ?? ALL);
}

export function some(...queries: DslQuery[]): DslQuery {
  if (queries.includes(ALL)) return ALL;
  const should = queries.filter((query) => query !== NONE);
  return should.length > 1 ? { bool: { should, minimum_should_match: 1 } } : (should[0] ?? NONE);
}

export function without(query: DslQuery): DslQuery {
  if (query === ALL) return NONE;
  return query === NONE ? ALL : { bool: { must_not: query } };
}
