import { copyJson, isObject } from "../model/json.ts";
import { defineAction } from "./action.ts";

export const sendEvent = defineAction({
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
    return (occasion) =>
      occasion.raise({
        eventType: eventType(occasion),
        properties: copyJson(properties(occasion)),
        target: copyJson(target(occasion)),
        persistent: persistent(occasion),
      });
  },
});
