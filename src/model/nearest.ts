import { closest, distance } from "fastest-levenshtein";
import { InvalidInput } from "./errors.ts";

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

/** A slip of one or two letters, of their order or of case, or a long name cut short. */
function isSlipFor(name: string, intended: string): boolean {
  const [written, wanted] = [name.toLowerCase(), intended.toLowerCase()];
  const isCutShort = written.length >= 10 && wanted.startsWith(written);
  const allowed = wanted.length < 5 ? 0 : wanted.length < 9 ? 1 : 2;
  const isSwapped =
    wanted.length >= 5 &&
    [...wanted].some(
      (letter, at) => wanted.slice(0, at) + (wanted[at + 1] ?? "") + letter + wanted.slice(at + 2) === written,
    );
  return (
    isCutShort || isSwapped || (Math.abs(written.length - wanted.length) <= 2 && distance(written, wanted) <= allowed)
  );
}

/** The first key that is not known, and is nearly a known one that is absent. Other unknown keys are no fault. */
export function findMisspelling(
  given: object,
  known: readonly string[],
  what: string,
  pathOf: (key: string) => string,
): InvalidInput | undefined {
  for (const key of Object.keys(given)) {
    if (known.includes(key)) continue;
    const likely = known.filter((name) => !Object.hasOwn(given, name) && isSlipFor(key, name));
    const completions = likely.filter((name) => name.startsWith(key));
    if (likely.length > 0)
      return new InvalidInput(unknownName(what, key, completions.length > 0 ? completions : likely), pathOf(key));
  }
  return undefined;
}
