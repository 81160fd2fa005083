import { mergeConsents } from "../../model/consent.ts";
import type { Profile } from "../../model/items.ts";
import { internalOf } from "../../model/items.ts";
import { getOwn, isObject, type Json, type JsonObject, setOwn, toList } from "../../model/json.ts";
import { joinedVisits, markActive } from "../../model/last-activity.ts";
import { add, numberOf } from "../../model/numbers.ts";
import { browsesAnonymously } from "../../model/ownership.ts";
import type { PropertyTypes } from "../../model/property-type.ts";
import { mergeMessages } from "../../model/recent-messages.ts";
import { union } from "../../model/write-property.ts";
import { EVENT_FILTERS } from "./event-filters.ts";

/** Chooses between two values, neither of them null. */
type Strategy = (master: Json, absorbed: Json) => Json;

const byDefault: Strategy = (master, absorbed) => (absorbed === "" ? master : absorbed);

const MERGE_STRATEGIES = new Map<string, Strategy>([
  ["defaultMergeStrategy", byDefault],
  ["mostRecentMergeStrategy", (_, absorbed) => absorbed],
  ["oldestMergeStrategy", (master) => master],
  ["nonEmptyMergeStrategy", (master, absorbed) => (master === "" ? absorbed : master)],
  [
    "addMergeStrategy",
    (master, absorbed) => {
      const [own, other] = [master, absorbed].map((value) => (value === "" ? 0 : numberOf(value)));
      return own !== undefined && other !== undefined ? add(own, other) : byDefault(master, absorbed);
    },
  ],
]);

/** Gives the master all that another profile holds. Segments and scores are worked out afresh afterwards. */
export function absorb(master: Profile, absorbed: Profile, types: PropertyTypes, now: number): void {
  const visits = joinedVisits(master, absorbed, now);
  const isAnonymous = browsesAnonymously(master) || browsesAnonymously(absorbed);
  mergeConsents(master, absorbed, now);
  mergeMessages(master, absorbed, now);
  mergeObjects(master.properties, absorbed.properties, "", (name, own, other) => {
    if (name === EVENT_FILTERS) return union(toList(own), toList(other));
    const strategy = MERGE_STRATEGIES.get(types.get(name)?.mergeStrategy ?? "") ?? byDefault;
    return strategy(own, other);
  });
  mergeObjects(master.systemProperties, absorbed.systemProperties, "", mergeSystemValues);

  Object.assign(master.properties, visits);
  if (isAnonymous) master.systemProperties.requireAnonymousProfile = true;
  const { activeUntil, identifierProperties } = absorbed.internal ?? {};
  if (activeUntil !== undefined) markActive(master, activeUntil);
  if (identifierProperties) noteIdentifierProperties(master, identifierProperties);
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
  const drawn = new Set(master.map(testOf));
  return [...master, ...absorbed.filter((status) => !drawn.has(testOf(status)))];
}

export function noteIdentifierProperties(profile: Profile, names: readonly string[]): void {
  const internal = internalOf(profile);
  internal.identifierProperties = [...new Set([...(internal.identifierProperties ?? []), ...names])];
}
