import { compare } from "../../conditions/predicate.ts";
import { identifierKey } from "../../model/ids.ts";
import type { Profile } from "../../model/items.ts";
import { getOwn, toList } from "../../model/json.ts";
import type { Searches } from "../../store/store.ts";

/** A search costs more than in proportion to its values, and those that start together share their preparation. */
const IDENTIFIERS_PER_SEARCH = 250;

export function identifiersOf({ properties, mergedWith }: Profile, property: string): Set<string> {
  const values = mergedWith ? [] : toList(getOwn(properties, property));
  return new Set(values.flatMap((value) => identifierKey(value) ?? []));
}

/** The ids of up to two profiles that hold each of these identifiers in the property. */
export async function findHolders(
  searches: Pick<Searches, "scan" | "indexProfilesBy">,
  property: string,
  identifiers: readonly string[],
  now: number,
): Promise<Map<string, string[]>> {
  const path = ["properties", property];
  await searches.indexProfilesBy(path);
  const holders = new Map<string, string[]>();

  async function search(some: readonly string[]): Promise<void> {
    const wanted = new Set(some);
    const where = compare("profile", path, { is: "oneOf", operands: some.map((folded) => ({ type: "text", folded })) });
    for await (const profiles of searches.scan({ kind: "profile", where, now })) {
      for (const profile of profiles) {
        for (const held of identifiersOf(profile, property)) {
          // Two are enough to know that a row cannot be matched.
          if (wanted.has(held)) holders.set(held, [...(holders.get(held) ?? []).slice(0, 1), profile.itemId]);
        }
      }
    }
  }
  const parts = Map.groupBy(identifiers, (_, index) => Math.floor(index / IDENTIFIERS_PER_SEARCH));
  await Promise.all([...parts.values()].map(search));
  return holders;
}
