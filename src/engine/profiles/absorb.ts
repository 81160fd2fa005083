import type { Consent, Profile } from "../../model/items.ts";
import { getOwn, isObject, type Json, type JsonObject, setOwn } from "../../model/json.ts";
import type { PropertyTypes } from "../../model/property-type.ts";
import { union } from "../../model/write-property.ts";

/** Chooses between two values, neither of them null. */
type Strategy = (master: Json, absorbed: Json) => Json;

const byDefault: Strategy = (master, absorbed) => (absorbed === "" ? master : absorbed);

export const MERGE_STRATEGIES = new Map<string, Strategy>([
  ["defaultMergeStrategy", byDefault],
  ["mostRecentMergeStrategy", (_, absorbed) => absorbed],
  ["oldestMergeStrategy", (master) => master],
  ["nonEmptyMergeStrategy", (master, absorbed) => (master === "" ? absorbed : master)],
  [
    "addMergeStrategy",
    (master, absorbed) => {
      const sum = Number(master) + Number(absorbed);
      return Number.isFinite(sum) ? sum : byDefault(master, absorbed);
    },
  ],
]);

/** Gives the master all that another profile holds. Segments and scores are worked out afresh afterwards. */
export function absorb(master: Profile, absorbed: Profile, types: PropertyTypes, now: number): void {
  mergeObjects(master.properties, absorbed.properties, "", (name, own, other) => {
    const strategy = MERGE_STRATEGIES.get(types.get(name)?.mergeStrategy ?? "") ?? byDefault;
    return strategy(own, other);
  });
  mergeObjects(master.systemProperties, absorbed.systemProperties, "", mergeSystemValues);
  for (const [key, consent] of Object.entries(absorbed.consents)) {
    const own = getOwn(master.consents, key);
    if (!own || supersedes(consent, own, now)) setOwn(master.consents, key, consent);
  }
}

/** Objects merge leaf by leaf. A leaf's name is its dotted path. */
function mergeObjects(
  master: JsonObject,
  absorbed: JsonObject,
  prefix: string,
  choose: (name: string, master: Json, absorbed: Json) => Json,
): void {
  for (const [key, other] of Object.entries(absorbed)) {
    const own = getOwn(master, key);
    if (other === undefined || other === null) continue;
    if (isObject(own) && isObject(other)) mergeObjects(own, other, `${prefix}${key}.`, choose);
    else setOwn(master, key, own === undefined || own === null ? other : choose(prefix + key, own, other));
  }
}

function mergeSystemValues(name: string, master: Json, absorbed: Json): Json {
  if (!Array.isArray(master) || !Array.isArray(absorbed)) return master;
  if (name !== "personalizationStrategyStatus") return union(master, absorbed);
  // One person is in one group of each test: the master's.
  const testOf = (status: Json): Json | undefined => (isObject(status) ? status.personalizationId : undefined);
  return [...master, ...absorbed.filter((status) => !master.map(testOf).includes(testOf(status)))];
}

function supersedes(other: Consent, own: Consent, now: number): boolean {
  const given = ({ statusDate }: Consent): number => (statusDate ? Date.parse(statusDate) : Number.NEGATIVE_INFINITY);
  const expired = ({ revokeDate }: Consent): boolean => Boolean(revokeDate && Date.parse(revokeDate) < now);
  return given(other) > given(own) || (expired(own) && !expired(other));
}
