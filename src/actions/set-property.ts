import { InvalidInput } from "../model/errors.ts";
import type { Json } from "../model/json.ts";
import type { Numeric } from "../model/numbers.ts";
import { toBoolean, toWholeNumber } from "../model/property-type.ts";
import { isoSecond } from "../model/time.ts";
import { isWritable, writeProperty } from "../model/write-property.ts";
import { defineAction } from "./action.ts";
import type { ActionContext } from "./action-context.ts";
import { changeItem } from "./action-context.ts";
import type { ActionParameters } from "./parameters.ts";
import type { Reader } from "./references.ts";

export const setProperty = defineAction({
  executor: "setProperty",
  name: "Set a property",
  description: "Writes a value to the profile or the session.",
  tags: ["demographic", "availableToEndUser", "allowMultipleInstances"],
  parameters: {
    setPropertyName: "string",
    setPropertyValue: "string",
    setPropertyValueBoolean: "boolean",
    setPropertyValueInteger: "integer",
    setPropertyValueMultiple: "string[]",
    setPropertyValueCurrentEventTimestamp: "boolean",
    setPropertyValueCurrentDate: "boolean",
    setPropertyStrategy: "string",
    storeInSession: "boolean",
  },
  prepare(parameters) {
    const path = parameters.path("setPropertyName");
    const value = firstValue(parameters);
    const strategy = parameters.strategy("setPropertyStrategy");
    const inSession = parameters.flag("storeInSession");
    return (context) =>
      changeItem(context, inSession(context), (item) => {
        const [steps, written] = [path(context), value(context)];
        if (isWritable(item, steps, written)) return writeProperty(item, steps, written, strategy(context));
        throw new InvalidInput("must start with properties or systemProperties", parameters.pathTo("setPropertyName"));
      });
  },
});

const eventTime = ({ event }: ActionContext): string => isoSecond(Date.parse(event.timeStamp));

/** Of the parameters that can carry the value, the first that has one counts, in this order. */
function firstValue(parameters: ActionParameters): Reader {
  const atClockTime = parameters.flag("setPropertyValueCurrentDate");
  const atEventTime = parameters.flag("setPropertyValueCurrentEventTimestamp");
  const integer = (value: Json | undefined): Numeric | undefined => {
    if (value === undefined || value === "" || toWholeNumber(value) !== undefined) return toWholeNumber(value);
    throw new InvalidInput("must be a whole number", parameters.pathTo("setPropertyValueInteger"));
  };
  const sources: Record<string, Reader> = {
    setPropertyValue: parameters.value("setPropertyValue"),
    setPropertyValueMultiple: parameters.value("setPropertyValueMultiple"),
    setPropertyValueCurrentDate: (context) => (atClockTime(context) ? isoSecond(context.now) : undefined),
    setPropertyValueCurrentEventTimestamp: (context) => (atEventTime(context) ? eventTime(context) : undefined),
    setPropertyValueBoolean: parameters.read("setPropertyValueBoolean", toBoolean),
    setPropertyValueInteger: parameters.read("setPropertyValueInteger", integer),
  };
  const given = Object.entries(sources).flatMap(([name, read]) => (parameters.written(name) === undefined ? [] : read));
  // The word is the author's, or a script's. A visitor who types "now" into a form means the word.
  const written = parameters.written("setPropertyValue");
  const nowIsTime = written === "now" || (typeof written === "string" && written.startsWith("script::"));
  return (context) => {
    for (const read of given) {
      const value = read(context);
      if (value !== undefined) return nowIsTime && value === "now" ? eventTime(context) : value;
    }
    return undefined;
  };
}
