import { toList } from "../model/json.ts";
import { writeProperty } from "../model/write-property.ts";
import { defineAction, profileChangedIf } from "./action.ts";

export const addToLists = defineAction({
  executor: "addToLists",
  name: "Add to lists",
  description: "Puts the profile on user lists.",
  tags: ["demographic", "availableToEndUser"],
  parameters: { listIdentifiers: "string[]" },
  prepare(parameters) {
    const lists = parameters.read("listIdentifiers", toList);
    return (occasion) =>
      profileChangedIf(writeProperty(occasion.profile.systemProperties, ["lists"], lists(occasion), "addValues"));
  },
});
