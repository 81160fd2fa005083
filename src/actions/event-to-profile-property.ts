import { readBeanPath } from "../model/bean-path.ts";
import { writeProperty } from "../model/write-property.ts";
import { defineAction, profileChangedIf } from "./action.ts";

export const eventToProfileProperty = defineAction({
  executor: "eventToProfileProperty",
  name: "Copy one event property",
  description: "Copies one property of the event to the profile. An event without it clears the profile's.",
  tags: ["event"],
  parameters: { eventPropertyName: "string", profilePropertyName: "string" },
  prepare(parameters) {
    const from = parameters.requiredText("eventPropertyName");
    const to = parameters.requiredText("profilePropertyName");
    return (occasion) => {
      const value = readBeanPath(occasion.event.properties, [from(occasion)]);
      const strategy = value === undefined ? "remove" : "alwaysSet";
      return profileChangedIf(writeProperty(occasion.profile.properties, [to(occasion)], value, strategy));
    };
  },
});
