import { conditionSchema } from "../model/definitions.ts";
import { parse } from "../model/schema.ts";
import { writeProperty } from "../model/write-property.ts";
import { defineAction } from "./action.ts";
import { profileChangedIf } from "./action-context.ts";

/** Segments count past events themselves. This serves rules that want the number on the profile. */
export const setEventOccurenceCount = defineAction({
  executor: "setEventOccurenceCount",
  name: "Count past events",
  description: "Keeps the number of matching events in systemProperties.pastEvents, under generatedPropertyKey.",
  tags: ["demographic"],
  parameters: { pastEventCondition: "condition" },
  prepare(parameters) {
    const name = "pastEventCondition";
    const condition = parse(conditionSchema, parameters.written(name), parameters.pathTo(name));
    const key = condition.parameterValues.generatedPropertyKey ?? `events${Bun.hash.crc32(JSON.stringify(condition))}`;
    return async (context) => {
      const count = await context.countPastEvents(condition);
      return profileChangedIf(writeProperty(context.profile.systemProperties, ["pastEvents", String(key)], count));
    };
  },
});
