import { defineAction, NO_CHANGE } from "./action.ts";

export const mergeProfilesOnProperty = defineAction({
  executor: "mergeProfilesOnProperty",
  name: "Merge profiles",
  description: "Joins the profiles that share the identifier given in mergeProfilePropertyValue.",
  tags: ["demographic"],
  parameters: { mergeProfilePropertyName: "string", forceEventProfileAsMaster: "boolean" },
  prepare(parameters) {
    const name = parameters.requiredText("mergeProfilePropertyName");
    const value = parameters.text("mergeProfilePropertyValue");
    const visitorIsMaster = parameters.flag("forceEventProfileAsMaster");
    const written = parameters.written("mergeProfilePropertyValue");
    return (occasion) => {
      const identifier = value(occasion);
      // A placeholder that found no value would join everyone for whom it found none.
      const unfilled = identifier?.includes("${") && typeof written === "string" && written.includes("${");
      if (!identifier?.trim() || unfilled) return NO_CHANGE;
      return occasion.merge({ property: name(occasion), identifier, visitorIsMaster: visitorIsMaster(occasion) });
    };
  },
});
