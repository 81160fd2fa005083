import { readDate } from "../conditions/date-math.ts";
import { isoSecond } from "../model/time.ts";
import { writeProperty } from "../model/write-property.ts";
import { defineAction, NO_CHANGE, PROFILE_CHANGED } from "./action.ts";

export const evaluateVisitProperties = defineAction({
  executor: "evaluateVisitProperties",
  name: "Record the visit's time",
  description: "Gives the event's time its place among firstVisit, previousVisit and lastVisit.",
  tags: [],
  prepare:
    () =>
    ({ event, profile: { properties } }) => {
      let changes = NO_CHANGE;
      const stored = (name: string): number | undefined => readDate(properties[name] ?? null);
      const set = (name: string, time: number): void => {
        if (writeProperty(properties, [name], isoSecond(time))) changes = PROFILE_CHANGED;
      };
      const time = Date.parse(event.timeStamp);
      const [first, previous, last] = [stored("firstVisit"), stored("previousVisit"), stored("lastVisit")];

      if (first === undefined || time < first) set("firstVisit", time);
      if (last === undefined || time >= last) {
        set("lastVisit", time);
        if (last !== undefined) set("previousVisit", last);
      } else if (previous !== undefined && time > previous) {
        set("previousVisit", time);
      }
      return changes;
    },
});
