export type Query = object;

/**
 * Whatever matches `sure` passes a predicate, and whatever passes matches `maybe`. They are one object where the
 * cluster knows the answer. What lies between them is judged by the closure.
 */
export interface Bracket {
  sure: Query;
  maybe: Query;
}

export const ALL: Query = { match_all: {} };
export const NONE: Query = { match_none: {} };
export const UNKNOWN: Bracket = { sure: NONE, maybe: ALL };

export const exactly = (query: Query): Bracket => ({ sure: query, maybe: query });
export const hasTerm = (terms: string[]): Query => (terms.length > 0 ? { terms: { terms } } : NONE);
export const hasPrefix = (prefix: string): Query => ({ prefix: { terms: prefix } });

/** `doubt` finds the further items that may pass. */
export function withDoubt(sure: Query, ...doubt: Query[]): Bracket {
  const further = some(...doubt);
  return further === NONE ? exactly(sure) : { sure, maybe: some(sure, further) };
}

export function every(...queries: Query[]): Query {
  if (queries.includes(NONE)) return NONE;
  const filter = queries.filter((query) => query !== ALL);
  return filter.length > 1 ? { bool: { filter } } : (filter[0] ?? ALL);
}

export function some(...queries: Query[]): Query {
  if (queries.includes(ALL)) return ALL;
  const should = queries.filter((query) => query !== NONE);
  return should.length > 1 ? { bool: { should, minimum_should_match: 1 } } : (should[0] ?? NONE);
}

export function without(query: Query): Query {
  if (query === ALL) return NONE;
  return query === NONE ? ALL : { bool: { must_not: query } };
}
