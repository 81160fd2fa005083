import { readActionPath } from "../model/path.ts";
import { writeProperty } from "../model/write-property.ts";
import { defineAction } from "./action.ts";
import { profileChangedIf } from "./action-context.ts";

export const eventToProfileProperty = defineAction({
  executor: "eventToProfileProperty",
  name: "Copy one event property",
  description: "Copies one property of the event to the profile. An event without it clears the profile's.",
  tags: ["event"],
  parameters: { eventPropertyName: "string", profilePropertyName: "string" },
  prepare(parameters) {
    const from = parameters.requiredText("eventPropertyName");
    const to = parameters.requiredText("profilePropertyName");
    return (context) => {
      const value = readActionPath(context.event.properties, [from(context)]);
      const strategy = value === undefined ? "remove" : "alwaysSet";
      return profileChangedIf(writeProperty(context.profile.properties, [to(context)], value, strategy));
    };
  },
});
