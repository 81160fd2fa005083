import type { Event } from "../model/items.ts";
import { isObject, type JsonObject, toList } from "../model/json.ts";
import { parseActionPath, readActionPath } from "../model/path.ts";
import { charge } from "../model/work-budget.ts";
import { writeProperty } from "../model/write-property.ts";
import { defineAction } from "./action.ts";
import { profileChangedIf } from "./action-context.ts";
import { eventReader } from "./references.ts";

/** The event's properties and those of its target, which win. */
export function offeredProperties({ properties, target }: Event): JsonObject {
  const offered = isObject(target?.properties) ? { ...properties, ...target.properties } : properties;
  charge(10 * Object.keys(offered).length);
  return offered;
}

export const copyProperties = defineAction({
  executor: "copyProperties",
  name: "Copy event properties",
  description: "Copies an event's properties to the profile as their property types direct, adding to lists.",
  tags: ["event"],
  parameters: { setPropertyStrategy: "string", rootProperty: "string", mandatoryPropTypeSystemTag: "string[]" },
  prepare(parameters) {
    const root = parameters.text("rootProperty");
    const requiredTags = parameters.read("mandatoryPropTypeSystemTag", toList);
    // Unomi declares the second name and reads the first.
    const strategyName = parameters.written("singleValueStrategy") ? "singleValueStrategy" : "setPropertyStrategy";
    const strategy = parameters.strategy(strategyName);
    return (context) => {
      const { profile, propertyTypes } = context;
      const rootName = root(context);
      const offered = rootName ? eventReader(parseActionPath(rootName))(context) : offeredProperties(context.event);
      let changed = false;
      for (const [offeredName, value] of Object.entries(isObject(offered) ? offered : {})) {
        const name = propertyTypes.mappedFrom(offeredName) ?? offeredName;
        const type = propertyTypes.get(name);
        if (!requiredTags(context).every((tag) => type?.metadata.systemTags.includes(String(tag)))) continue;
        const previous = readActionPath(profile.properties, [name]);
        const holdsList = previous === undefined ? type?.multivalued : Array.isArray(previous);
        const holdsOne = !holdsList && (previous !== undefined || type !== undefined);
        if (holdsOne && Array.isArray(value)) continue;
        const path = name.includes(".") && previous === undefined ? parseActionPath(name) : [name];
        changed =
          writeProperty(profile.properties, path, value, holdsList ? "addValues" : strategy(context)) || changed;
      }
      return profileChangedIf(changed);
    };
  },
});
