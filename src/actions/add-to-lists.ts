import { toList } from "../model/json.ts";
import { writeProperty } from "../model/write-property.ts";
import { defineAction } from "./action.ts";
import { profileChangedIf } from "./action-context.ts";

export const addToLists = defineAction({
  executor: "addToLists",
  name: "Add to lists",
  description: "Puts the profile on user lists.",
  tags: ["demographic", "availableToEndUser"],
  parameters: { listIdentifiers: "string[]" },
  prepare(parameters) {
    const lists = parameters.read("listIdentifiers", toList);
    return (context) =>
      profileChangedIf(writeProperty(context.profile.systemProperties, ["lists"], lists(context), "addValues"));
  },
});
