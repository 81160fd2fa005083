import { closest } from "fastest-levenshtein";

const LONGEST_NAME = 200;

/** The candidate that is spelt most like `name`. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  const names = [...candidates];
  return names.length > 0 ? closest(name.slice(0, LONGEST_NAME), names) : undefined;
}

/** As in `unknown operator "equal"; the nearest is "equals"`. */
export function unknownName(what: string, name: string, candidates: Iterable<string>): string {
  const suggestion = nearest(name, candidates);
  const complaint = `unknown ${what} ${JSON.stringify(name.slice(0, LONGEST_NAME))}`;
  return suggestion ? `${complaint}; the nearest is "${suggestion}"` : complaint;
}
