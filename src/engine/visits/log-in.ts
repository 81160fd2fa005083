import type { Changes, RaisedEvent } from "../../actions/action-context.ts";
import { NO_CHANGE, profileChangedIf, SESSION_CHANGED } from "../../actions/action-context.ts";
import { identifierKey } from "../../model/ids.ts";
import type { Profile } from "../../model/items.ts";
import { newEvent } from "../../model/new-event.ts";
import { isoInstant } from "../../model/time.ts";
import { writeProperty } from "../../model/write-property.ts";
import type { EngineDeps, ProfileContext } from "../contexts/profile-context.ts";
import { holdersOf } from "../profiles/merge.ts";
import { sendEvent } from "../rules/dispatch.ts";
import type { UnitOfWork } from "../transactions/unit-of-work.ts";
import { isRepeat } from "./repeats.ts";
import type { Login, Visit } from "./request.ts";

const IDENTIFIER = "mergeIdentifier";

/** The stored profile of someone who is known only by their login. */
export async function findLoggedIn(
  deps: EngineDeps,
  work: UnitOfWork,
  identifier: string,
): Promise<Profile | undefined> {
  return (await holdersOf({ deps, work }, IDENTIFIER, identifierKey(identifier) ?? ""))[0];
}

/** Merges the visitor with whoever holds the identifier, and writes the traits. */
export async function logIn(context: ProfileContext, login: Login, { time, scope }: Visit): Promise<void> {
  const { identifier, formerly, traits = {}, messageId } = login;
  const timeStamp = isoInstant(time);
  const holds = (held: string | undefined): boolean =>
    held !== undefined && identifierKey(held) === identifierKey(context.profile.systemProperties[IDENTIFIER]);

  let changes = NO_CHANGE;
  if (identifier !== undefined && !holds(identifier)) {
    if (holds(formerly)) delete context.profile.systemProperties[IDENTIFIER];
    const event = newEvent("login", timeStamp, { scope });
    const raise = ({ eventType, ...fields }: RaisedEvent): Promise<Changes> =>
      sendEvent(context, newEvent(eventType, timeStamp, { ...fields, scope }));
    changes = await context.deps.merge(
      context,
      { event, raise },
      { property: IDENTIFIER, identifier, visitorIsMaster: false },
    );
  }
  if (messageId === undefined || !(await isRepeat(context, messageId))) {
    await context.budget.each(Object.entries(traits), ([name, value]) => {
      changes |= profileChangedIf(
        writeProperty(context.profile.properties, [name], value, value === null ? "remove" : "alwaysSet"),
      );
    });
  }
  if (changes === NO_CHANGE) return;
  context.changes |= changes | SESSION_CHANGED;
  context.copyProfileToSession();
  await sendEvent(context, newEvent("profileUpdated", timeStamp, { scope, target: context.profile }));
}
