import { readDate } from "../model/time.ts";
import { writeProperty } from "../model/write-property.ts";
import { defineAction } from "./action.ts";
import { NO_CHANGE, profileChangedIf } from "./action-context.ts";

export const evaluateProfileAge = defineAction({
  executor: "evaluateProfileAge",
  name: "Work out the age",
  description: "Sets the profile's age from its birthDate.",
  tags: ["event"],
  prepare:
    () =>
    ({ profile: { properties }, now }) => {
      const born = properties.birthDate ? readDate(properties.birthDate) : undefined;
      if (born === undefined) return NO_CHANGE;
      return profileChangedIf(writeProperty(properties, ["age"], wholeYears(born, now)));
    },
});

function wholeYears(from: number, to: number): number {
  const anniversary = new Date(from);
  const years = new Date(to).getUTCFullYear() - anniversary.getUTCFullYear();
  return anniversary.setUTCFullYear(anniversary.getUTCFullYear() + years) > to ? years - 1 : years;
}
