import { writeProperty } from "../model/write-property.ts";
import { defineAction } from "./action.ts";
import { profileChangedIf } from "./action-context.ts";
import { offeredProperties } from "./copy-properties.ts";

export const allEventToProfileProperties = defineAction({
  executor: "allEventToProfileProperties",
  name: "Overwrite with event properties",
  description: "Replaces profile properties with every property of the event and its target.",
  tags: ["event"],
  prepare:
    () =>
    ({ event, profile, propertyTypes }) => {
      const written = Object.entries(offeredProperties(event)).map(([name, value]) => {
        const path = [propertyTypes.mappedFrom(name) ?? name];
        return writeProperty(profile.properties, path, value, value === null ? "remove" : "alwaysSet");
      });
      return profileChangedIf(written.includes(true));
    },
});
