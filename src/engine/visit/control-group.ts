import { PROFILE_CHANGED, SESSION_CHANGED } from "../../actions/action.ts";
import { isObject, toList } from "../../model/json.ts";
import { isoSecond } from "../../model/time.ts";
import type { Encounter } from "./encounter.ts";
import type { ControlGroup } from "./request.ts";

/** The first draw stands. It is kept on the profile, or on the session if the page asks for that. */
export function isInControlGroup(encounter: Encounter, personalizationId: string, group: ControlGroup): boolean {
  const keeper = (group.storeInSession && encounter.session) || encounter.profile;
  const draws = toList(keeper.systemProperties.personalizationStrategyStatus).filter(isObject);
  const earlier = draws.find((draw) => draw.personalizationId === personalizationId);
  if (earlier) return earlier.inControlGroup === true;
  const inControlGroup = encounter.work.chance(personalizationId) * 100 < group.percentage;
  const draw = { personalizationId, timeStamp: isoSecond(encounter.work.now), inControlGroup };
  keeper.systemProperties.personalizationStrategyStatus = [...draws, draw];
  encounter.changes |= keeper === encounter.profile ? PROFILE_CHANGED : SESSION_CHANGED;
  return inControlGroup;
}
