import { PROFILE_CHANGED, SESSION_CHANGED } from "../../actions/action-context.ts";
import { isObject, toList } from "../../model/json.ts";
import { isoSecond } from "../../model/time.ts";
import { charge } from "../../model/work-budget.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";
import type { ControlGroup } from "./request.ts";

/** The first draw stands. It is kept on the profile, or on the session if the page asks for that. */
export function isInControlGroup(context: ProfileContext, personalizationId: string, group: ControlGroup): boolean {
  const keeper = (group.storeInSession && context.session) || context.profile;
  const draws = toList(keeper.systemProperties.personalizationStrategyStatus).filter(isObject);
  charge(2 * draws.length);
  const earlier = draws.find((draw) => draw.personalizationId === personalizationId);
  if (earlier) return earlier.inControlGroup === true;
  const inControlGroup = context.work.chance(personalizationId) * 100 < group.percentage;
  const draw = { personalizationId, timeStamp: isoSecond(context.work.now), inControlGroup };
  keeper.systemProperties.personalizationStrategyStatus = [...draws, draw];
  context.changes |= keeper === context.profile ? PROFILE_CHANGED : SESSION_CHANGED;
  return inControlGroup;
}
