import { writeProperty } from "../model/write-property.ts";
import { type BuiltInAction, defineAction } from "./action.ts";
import { changeItem, NO_CHANGE } from "./action-context.ts";

function copyFromRequest(part: "header" | "parameter", title: "Header" | "Parameter"): BuiltInAction {
  const sourceName = `request${title}Name`;
  return defineAction({
    executor: `request${title}ToProfileProperty`,
    name: `Copy a request ${part}`,
    description: `Copies a ${part} of the visitor's HTTP request to the profile, or else to the session.`,
    tags: ["event"],
    parameters: {
      [sourceName]: "string",
      profilePropertyName: "string",
      sessionPropertyName: "string",
      storeAsList: "boolean",
    },
    prepare(parameters) {
      const source = parameters.requiredText(sourceName);
      const inProfile = parameters.text("profilePropertyName");
      const inSession = parameters.text("sessionPropertyName");
      const asList = parameters.flag("storeAsList");
      return (context) => {
        const value = context.client?.[part](source(context));
        const profileName = inProfile(context);
        const name = profileName ?? inSession(context);
        if (name === undefined) return NO_CHANGE;
        return changeItem(context, profileName === undefined, ({ properties }) =>
          writeProperty(properties, [name], value, asList(context) ? "addValue" : "alwaysSet"),
        );
      };
    },
  });
}

export const requestHeaderToProperty = copyFromRequest("header", "Header");
export const requestParameterToProperty = copyFromRequest("parameter", "Parameter");
