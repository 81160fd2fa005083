import type { Profile } from "../model/items.ts";
import { isObject, type Json, type JsonObject, toList } from "../model/json.ts";
import { parseActionPath } from "../model/path.ts";
import { type PropertyTypes, toBoolean, toWholeNumber } from "../model/property-type.ts";
import { type Strategy, writeItemProperty } from "../model/write-property.ts";
import { defineAction } from "./action.ts";
import { NO_CHANGE, profileChangedIf } from "./action-context.ts";

const SECTIONS: [string, Strategy][] = [
  ["add", "setIfMissing"],
  ["update", "alwaysSet"],
  ["addToSet", "addValues"],
];

export const updateProperties = defineAction({
  executor: "updateProperties",
  name: "Apply an update",
  description: "Applies the event's add, update, addToSet and delete to its own profile or to the one in targetId.",
  tags: ["demographic"],
  prepare: () => async (context) => {
    const { event, profile, propertyTypes } = context;
    const { targetId, targetType } = event.properties;
    const apply = (target: Profile): boolean => applyUpdate(target, event.properties, propertyTypes);
    if (typeof targetId !== "string" || !targetId.trim() || targetId === profile.itemId) {
      return profileChangedIf(apply(profile));
    }
    await context.changeOther(targetType === "profile" ? "profile" : "persona", targetId, apply);
    return NO_CHANGE;
  },
});

function applyUpdate(target: Profile, update: JsonObject, propertyTypes: PropertyTypes): boolean {
  const written = SECTIONS.flatMap(([section, strategy]) => {
    const values = update[section];
    return Object.entries(isObject(values) ? values : {}).map(([name, value]) => {
      const path = parseActionPath(name);
      const valueType = propertyTypes.get(path.slice(1).join("."))?.type;
      return writeItemProperty(target, path, converted(value, valueType), strategy);
    });
  });
  const deleted = toList(update.delete).map((name) =>
    writeItemProperty(target, parseActionPath(String(name)), undefined, "remove"),
  );
  return written.includes(true) || deleted.includes(true);
}

function converted(value: Json | undefined, valueType: string | null | undefined): Json | undefined {
  if (Array.isArray(value)) return value.flatMap((element) => toList(converted(element, valueType)));
  if (valueType === "integer") return toWholeNumber(value);
  return valueType === "boolean" ? toBoolean(value) : value;
}
