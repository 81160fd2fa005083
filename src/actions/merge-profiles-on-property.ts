import { isPlaceholder } from "../model/ids.ts";
import { defineAction } from "./action.ts";
import { NO_CHANGE } from "./action-context.ts";
import { toParameterText } from "./references.ts";

export const mergeProfilesOnProperty = defineAction({
  executor: "mergeProfilesOnProperty",
  name: "Merge profiles",
  description: "Joins the profiles that share the identifier given in mergeProfilePropertyValue.",
  tags: ["demographic"],
  parameters: { mergeProfilePropertyName: "string", forceEventProfileAsMaster: "boolean" },
  prepare(parameters) {
    const name = parameters.requiredText("mergeProfilePropertyName");
    const value = parameters.value("mergeProfilePropertyValue");
    const visitorIsMaster = parameters.flag("forceEventProfileAsMaster");
    const filledIn = parameters.parts("mergeProfilePropertyValue").filter((part) => typeof part !== "string");
    return (context) => {
      const given = value(context) ?? null;
      // With a prefix before it, as in `crm-undefined`, a missing value would still join strangers.
      if (isPlaceholder(given) || filledIn.some((part) => isPlaceholder(part(context)))) return NO_CHANGE;
      const identifier = toParameterText(given);
      return context.merge({ property: name(context), identifier, visitorIsMaster: visitorIsMaster(context) });
    };
  },
});
