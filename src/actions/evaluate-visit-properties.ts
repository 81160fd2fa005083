import { recordVisit } from "../model/last-activity.ts";
import { defineAction } from "./action.ts";
import { profileChangedIf } from "./action-context.ts";

export const evaluateVisitProperties = defineAction({
  executor: "evaluateVisitProperties",
  name: "Record the visit's time",
  description: "Gives the event's time its place among firstVisit, previousVisit and lastVisit.",
  tags: [],
  prepare:
    () =>
    ({ event, profile, now }) =>
      profileChangedIf(recordVisit(profile, Date.parse(event.timeStamp), now)),
});
