import type { BuiltInAction } from "../../actions/action.ts";
import { builtInConditionTypes } from "../../conditions/built-in.ts";
import type { Protocol } from "../../config/protocol.ts";
import type { ConditionType, Metadata } from "../../model/definitions.ts";
import { newProfile, type Profile, type Session } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import { builtInPropertyTypes } from "./built-in-property-types.ts";
import { builtInRules } from "./built-in-rules.ts";
import type { BuiltIns } from "./definition-store.ts";

const PERSONAS: Record<string, { description: string; place: JsonObject }> = {
  europeanVisitor: {
    description: "A first-time visitor from Switzerland",
    place: { sessionCountryCode: "CH", sessionCountryName: "Switzerland", sessionCity: "Geneva" },
  },
  usVisitor: {
    description: "A first-time visitor from the United States",
    place: { sessionCountryCode: "US", sessionCountryName: "United States", sessionCity: "New York" },
  },
};

function personaSession(itemId: string, profileId: string, timeStamp: string, properties = {}): Session {
  const counters = { size: 0, duration: 0 };
  return { itemId, itemType: "personaSession", profileId, properties, systemProperties: {}, timeStamp, ...counters };
}

function identified<T extends { metadata: Metadata }>(
  itemType: string,
  definitions: readonly T[],
): (T & { itemId: string; itemType: string })[] {
  return definitions.map((definition) => ({ itemId: definition.metadata.id, itemType, ...definition }));
}

function asInUnomi2(type: ConditionType): ConditionType {
  const { id, systemTags } = type.metadata;
  return id === "nestedCondition"
    ? { ...type, metadata: { ...type.metadata, systemTags: [...systemTags, "logical"] } }
    : type;
}

export function builtInDefinitions(actions: readonly BuiltInAction[], protocol: Protocol): BuiltIns {
  const personas = Object.entries(PERSONAS);
  return {
    rule: builtInRules,
    conditionType: identified(
      "conditionType",
      protocol === 2 ? builtInConditionTypes.map(asInUnomi2) : builtInConditionTypes,
    ),
    actionType: identified(
      "actionType",
      actions.map((action) => action.type),
    ),
    propertyType: identified("propertyType", builtInPropertyTypes),
    persona: personas.map(
      ([id, { description }]): Profile => ({ ...newProfile(id), itemType: "persona", properties: { description } }),
    ),
    personaSession: personas.map(([id, { place }]) =>
      personaSession(`${id}Session`, id, "2020-01-01T00:00:00Z", place),
    ),
  };
}
