import { InvalidInput } from "../model/errors.ts";
import { copyJson, isObject } from "../model/json.ts";
import type { BuiltInAction } from "./action.ts";
import { defineAction } from "./action.ts";

export function sendEventAction(isSecured: (eventType: string) => boolean): BuiltInAction {
  return defineAction({
    executor: "sendEvent",
    name: "Raise an event",
    description: "Raises a further event for the same visitor, whose rules run at once.",
    tags: ["event"],
    parameters: { eventType: "string", eventProperties: "properties" },
    prepare(parameters) {
      const eventType = parameters.requiredText("eventType");
      const properties = parameters.read("eventProperties", (value) => (isObject(value) ? value : {}));
      const target = parameters.read("eventTarget", (value) => (isObject(value) ? value : null));
      const persistent = parameters.flag("toBePersisted", true);
      return (context) => {
        const type = eventType(context);
        // A type that is filled in may be the visitor's choice.
        if (type !== parameters.written("eventType") && isSecured(type)) {
          throw new InvalidInput("a secured type must be written out in the rule", parameters.pathTo("eventType"));
        }
        return context.raise({
          eventType: type,
          properties: copyJson(properties(context)),
          target: copyJson(target(context)),
          persistent: persistent(context),
        });
      };
    },
  });
}
