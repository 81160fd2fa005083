import type { Json, JsonObject } from "../../model/json.ts";
import { isObject, setOwn } from "../../model/json.ts";
import { isNumber } from "../../model/numbers.ts";
import { builtInSchemaId, DIALECT } from "./built-in-schemas.ts";

const MOST_VALUES_IN_A_SHAPE = 200;
const MOST_ELEMENTS = 10;
const LONGEST_KEY = 100;
const PARTS = ["source", "target", "properties", "flattenedProperties"];

/** The start of an event, with none of its values: each is replaced by another of the same type. */
export function shapeOf(event: JsonObject): JsonObject {
  let left = MOST_VALUES_IN_A_SHAPE;
  const ofObject = (object: JsonObject): JsonObject => {
    const shape: JsonObject = {};
    for (const key in object)
      if (key.length <= LONGEST_KEY && left-- > 0) setOwn(shape, key, ofValue(object[key] ?? null));
    return shape;
  };
  const ofValue = (value: Json): Json => {
    if (Array.isArray(value))
      return value
        .slice(0, MOST_ELEMENTS)
        .filter(() => left-- > 0)
        .map(ofValue);
    if (isObject(value)) return ofObject(value);
    return isNumber(value) ? 0 : typeof value === "string" ? "" : value && true;
  };
  return ofObject(event);
}

/** A schema that these events pass, and that allows no key which none of them has. */
export function draftSchema(eventType: string, events: readonly JsonObject[]): JsonObject {
  const parts = PARTS.flatMap((part) => {
    const values = events.map((event) => event[part]).filter(isObject);
    return values.length > 0 ? [[part, schemaFor(values)]] : [];
  });
  return {
    $id: `https://example.com/schemas/events/${encodeURIComponent(eventType)}/1-0-0`,
    $schema: DIALECT,
    self: { target: "events", name: eventType },
    type: "object",
    allOf: [{ $ref: builtInSchemaId("event") }],
    properties: Object.fromEntries(parts),
    unevaluatedProperties: false,
  };
}

function schemaFor(values: readonly Json[]): JsonObject {
  const types = [...new Set(values.map(typeOf))].sort();
  const schema: JsonObject = { type: types.length > 1 ? types : types[0] };
  const elements = values.filter(Array.isArray).flat();
  if (elements.length > 0) schema.items = schemaFor(elements);
  if (!types.includes("object")) return schema;
  const entries = values.filter(isObject).flatMap((object) => Object.entries(object));
  const byKey = Map.groupBy(entries, ([key]) => key);
  schema.properties = Object.fromEntries(
    Array.from(byKey, ([key, own]) => [key, schemaFor(own.map(([, value]) => value ?? null))]),
  );
  schema.unevaluatedProperties = false;
  return schema;
}

function typeOf(value: Json): string {
  if (value === null) return "null";
  return Array.isArray(value) ? "array" : isNumber(value) ? "number" : typeof value;
}
